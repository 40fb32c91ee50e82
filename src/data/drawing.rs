//! The built-in image: a house under the sun, with noise. Exports name it, so it must never change.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use std::sync::LazyLock;

const SIDE: usize = 96;
/// Its standard deviation, where black is 0 and white is 1.
const NOISE: f64 = 0.1;

/// As a PGM file.
pub static DRAWING: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut file = format!("P5\n{SIDE} {SIDE}\n255\n").into_bytes();
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let place = |pixel: usize| (pixel as f64 + 0.5) / SIDE as f64;
    for pixel in 0..SIDE * SIDE {
        let noise: f64 = random.sample(StandardNormal);
        let level = level_at(place(pixel % SIDE), place(pixel / SIDE)) + NOISE * noise;
        file.push((255.0 * level).round() as u8);
    }
    file
});

/// The grey at a point, measured from the top left corner in shares of the side.
fn level_at(x: f64, y: f64) -> f64 {
    let is_within =
        |left, right, top, bottom| (left..right).contains(&x) && (top..bottom).contains(&y);
    let is_door = is_within(0.22, 0.33, 0.62, 0.85);
    let is_window = is_within(0.41, 0.53, 0.57, 0.69);
    let is_wall = is_within(0.14, 0.6, 0.48, 0.85);
    let is_roof = y < 0.48 && y > 0.2 + (x - 0.37).abs() * 0.9;
    let is_sun = (x - 0.78).hypot(y - 0.22) < 0.13;
    let is_ground = y > 0.78;
    // The sky is a ramp, which total variation turns into steps.
    let sky = 0.35 + 0.3 * y;
    let layers = [
        (is_door || is_window, 0.25),
        (is_wall, 0.8),
        (is_roof, 0.15),
        (is_sun, 0.9),
        (is_ground, 0.3),
    ];
    let front = layers.into_iter().find(|(covers, _)| *covers);
    front.map_or(sky, |(_, level)| level)
}
