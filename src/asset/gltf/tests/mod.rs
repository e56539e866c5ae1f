mod faults;
mod geometry;
mod materials;
mod motion;
mod packaging;
