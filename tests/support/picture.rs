use image::RgbaImage;

#[derive(Clone, PartialEq)]
pub struct Picture(pub RgbaImage);

impl Picture {
    pub fn decode(png: &[u8]) -> Self {
        Self(image::load_from_memory(png).unwrap().into_rgba8())
    }

    /// The colour at a place, 0..1 from the top left.
    pub fn at(&self, x: f32, y: f32) -> [u8; 3] {
        let [r, g, b, _] = self
            .0
            .get_pixel((x * self.0.width() as f32) as u32, (y * self.0.height() as f32) as u32)
            .0;
        [r, g, b]
    }

    /// The share of the pixels whose colour passes a test.
    pub fn share(&self, test: impl Fn([u8; 3]) -> bool) -> f32 {
        let count = self.0.pixels().filter(|pixel| test([pixel[0], pixel[1], pixel[2]])).count();
        count as f32 / self.0.pixels().len() as f32
    }

    /// The share of the pixels that differ from the other's by more than 2 in some channel.
    pub fn difference(&self, other: &Self) -> f32 {
        assert_eq!(self.0.dimensions(), other.0.dimensions());
        let pairs = self.0.pixels().zip(other.0.pixels());
        pairs.filter(|(a, b)| (0..4).any(|i| a[i].abs_diff(b[i]) > 2)).count() as f32
            / self.0.pixels().len() as f32
    }

    /// Asserts that a place has a linear colour, to within rounding.
    #[track_caller]
    pub fn assert_at(&self, x: f32, y: f32, linear: [f32; 3]) {
        let (actual, expected) = (self.at(x, y), linear.map(srgb));
        assert!(
            (0..3).all(|i| actual[i].abs_diff(expected[i]) <= 2),
            "at ({x}, {y}): {actual:?} is not {expected:?}"
        );
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "a picture of {:?} pixels with {:?} in the middle",
            self.0.dimensions(),
            self.at(0.5, 0.5)
        )
    }
}

/// A linear channel as an sRGB byte, by IEC 61966-2-1.
pub fn srgb(linear: f32) -> u8 {
    let encoded =
        if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (encoded * 255.0).round() as u8
}
