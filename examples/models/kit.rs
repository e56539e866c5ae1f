//! Shapes, colours and repeatable randomness.

use std::f32::consts::{PI, TAU};

use glam::{IVec3, Vec3, vec3};
use image::{Rgb, RgbImage};

use crate::mesh::{Mesh, Vertex};

/// A linear colour from sRGB `0xrrggbb`.
pub fn rgb(hex: u32) -> Vec3 {
    let channel = |shift: u32| ((hex >> shift & 255) as f32 / 255.0).powf(2.2);
    vec3(channel(16), channel(8), channel(0))
}

/// An sRGB picture of the linear colour at each `(u, h)`, with h running up.
pub fn paint_texture(width: u32, height: u32, color: impl Fn(f32, f32) -> Vec3) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| {
        let linear = color((x as f32 + 0.5) / width as f32, 1.0 - (y as f32 + 0.5) / height as f32);
        Rgb(linear.to_array().map(|channel| (channel.powf(1.0 / 2.2) * 255.0).round() as u8))
    })
}

pub fn smoothstep(from: f32, to: f32, x: f32) -> f32 {
    let t = ((x - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

pub fn share(step: usize, steps: usize) -> f32 {
    step as f32 / steps as f32
}

/// The level direction that turning +Z about Y by this angle gives.
pub fn heading(radians: f32) -> Vec3 {
    vec3(radians.sin(), 0.0, radians.cos())
}

/// The same numbers on every run.
pub struct Dice(pub u32);

impl Dice {
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9);
        let mixed = (self.0 ^ self.0 >> 16).wrapping_mul(0x21F0_AAAD);
        let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x735A_2D97);
        low + (high - low) * (mixed >> 8) as f32 / (1 << 24) as f32
    }

    pub fn around(&mut self, reach: f32) -> f32 {
        self.between(-reach, reach)
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.between(0.0, items.len() as f32) as usize]
    }
}

/// Smooth value noise in -1..1.
pub fn noise(p: Vec3) -> f32 {
    let inside = (p - p.floor()).map(|t| smoothstep(0.0, 1.0, t));
    let corner = |bits: i32| {
        let step = IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2);
        let cell = p.floor().as_ivec3() + step;
        let weight = Vec3::select(step.cmpeq(IVec3::ONE), inside, 1.0 - inside);
        Dice(cell.dot(IVec3::new(1619, 31337, 6971)) as u32).around(1.0) * weight.element_product()
    };
    (0..8).map(corner).sum()
}

/// Turns a profile of `(radius, height)`, from the bottom up, about Y.
pub fn lathe(sides: usize, profile: &[(f32, f32)]) -> Mesh {
    Mesh::sheet(sides, profile.len() - 1, |side, row| {
        let (radius, height) = profile[row];
        let across = heading(share(side % sides, sides) * TAU) * radius;
        Vertex::new(across + Vec3::Y * height, Vec3::ONE)
    })
}

/// An ellipsoid with its poles on Y.
pub fn ball(sides: usize, rows: usize, radii: Vec3) -> Mesh {
    let ring = |row| (share(row, rows) * PI).sin_cos();
    let profile: Vec<_> = (0..=rows).map(ring).map(|(sin, cos)| (sin, -cos)).collect();
    lathe(sides, &profile).scale(radii)
}

/// A tube through `(centre, radius)` rings. A radius of 0 closes an end.
pub fn tube(sides: usize, rings: &[(Vec3, f32)]) -> Mesh {
    let last = rings.len() - 1;
    let course = |row: usize| (rings[last.min(row + 1)].0 - rings[row.max(1) - 1].0).normalize();
    // Carrying one side vector along keeps the tube from twisting.
    let mut side = if course(0).x.abs() < 0.9 { Vec3::X } else { Vec3::Z };
    let frames: Vec<_> = (0..=last)
        .map(|row| {
            side = side.reject_from(course(row)).normalize();
            (side, course(row).cross(side))
        })
        .collect();
    Mesh::sheet(sides, last, |step, row| {
        let (sin, cos) = (share(step % sides, sides) * TAU).sin_cos();
        let ((centre, radius), (x, y)) = (rings[row], frames[row]);
        Vertex::new(centre + (x * cos + y * sin) * radius, Vec3::ONE)
    })
}

/// A Catmull-Rom curve through the rings, with `steps` rings for each one given.
pub fn rounded(rings: &[(Vec3, f32)], steps: usize) -> Vec<(Vec3, f32)> {
    let last = rings.len() - 1;
    let key = |index: usize| rings[index.min(last)].0.extend(rings[index.min(last)].1);
    let ring = |step: usize| {
        let (span, t) = (step / steps, share(step % steps, steps));
        let [a, b, c, d] = [span.max(1) - 1, span, span + 1, span + 2].map(key);
        let bend = 2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a);
        let point = b + 0.5 * t * (c - a + t * bend);
        (point.truncate(), point.w.max(0.0))
    };
    (0..=last * steps).map(ring).collect()
}

/// A centred box with bevelled edges, in cells no larger than `cell`.
pub fn block(size: Vec3, bevel: f32, cell: Vec3) -> Mesh {
    let inner = size / 2.0 - bevel;
    let cuts = [0, 1, 2].map(|axis| {
        let cells = (2.0 * inner[axis] / cell[axis]).ceil() as usize;
        let flat = (0..=cells).map(|cut| inner[axis] * (2.0 * share(cut, cells) - 1.0));
        let half = size[axis] / 2.0;
        [-half].into_iter().chain(flat).chain([half]).collect::<Vec<_>>()
    });
    let face = |number: usize| {
        let (axis, sign) = (number / 2, if number.is_multiple_of(2) { 1.0 } else { -1.0 });
        let (next, other) = ((axis + 1) % 3, (axis + 2) % 3);
        let (right, up) = if sign > 0.0 { (next, other) } else { (other, next) };
        Mesh::sheet(cuts[right].len() - 1, cuts[up].len() - 1, |column, row| {
            let mut point = size / 2.0 * sign;
            (point[right], point[up]) = (cuts[right][column], cuts[up][row]);
            let core = point.clamp(-inner, inner);
            Vertex::new(core + (point - core).normalize() * bevel, Vec3::ONE)
        })
    };
    (0..6).map(face).collect::<Mesh>().welded()
}

/// A leaf, petal or blade of grass. It starts at the origin and arches towards +Z.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub length: f32,
    pub width: f32,
    /// Its width at even steps from base to tip, as shares of `width`.
    pub outline: &'static [f32],
    /// Radians from upright at the base, and how many more it has bent by the tip.
    pub lean: f32,
    pub curl: f32,
    /// How far the edges rise above the midrib, for each unit of width. With 0 there is no midrib.
    pub fold: f32,
    /// At the base and at the tip.
    pub colors: [Vec3; 2],
}

impl Leaf {
    /// Its `pose` is the same leaf in bud: upright, narrow and rolled inwards.
    pub fn mesh(&self) -> Mesh {
        let bud = Self { lean: 0.3, curl: -0.9, width: self.width * 0.3, ..*self };
        let columns = if self.fold == 0.0 { 1 } else { 2 };
        let rows = self.outline.len() - 1;
        Mesh::sheet(columns, rows, |column, row| {
            let across = 2.0 * share(column, columns) - 1.0;
            let color = self.colors[0].lerp(self.colors[1], share(row, rows));
            // One half darker than the other reads as a crease, even unlit.
            let crease = if column == 1 && columns == 2 { 0.72 } else { 1.0 + 0.12 * across };
            let vertex = Vertex::new(self.point(across, row), color * crease);
            Vertex { pose: bud.point(across, row), ..vertex }
        })
    }

    fn point(&self, across: f32, row: usize) -> Vec3 {
        let rows = self.outline.len() - 1;
        let course = |at: f32| (self.lean + self.curl * at / rows as f32).sin_cos();
        let step = |each: usize| course(each as f32 + 0.5);
        let rib: Vec3 = (0..row).map(step).map(|(sin, cos)| vec3(0.0, cos, sin)).sum();
        let ((sin, cos), half) = (course(row as f32), self.outline[row] * self.width / 2.0);
        let edge = Vec3::X * across + vec3(0.0, sin, -cos) * self.fold * across.abs();
        rib * self.length / rows as f32 + edge * half
    }
}
