//! Seeded random keys and sizes.

use crate::session::{Session, assert_replays};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const KEYS: &str = "jjkvvVanR[]{}-+=fd  ..<>>>r\t12345678xXymtuhlioHLsgb?\r";
/// Esc twice, and 0, which is unbound, close whatever is open: Enter must not reach the preset picker.
const PHRASES: [&str; 16] = [
    "\x1b[A",
    "\x1b[B",
    "\x1b[1;2D",
    "\x1b[5~",
    "\x1b[6~",
    "\x1b[F",
    "\x1b[Z",
    "日",
    "\x1b\x1b0pjj\x1b\x1b0",
    "\x1b\x1b0:é\t\t\r\x1b\x1b0",
    "\x1b\x1b0:add vrdrs\r",
    "\x1b\x1b0:all batch 7\r",
    "\x1b\x1b0:schedule sqrt\r",
    "\x1b\x1b0:average\r",
    "\x1b\x1b0:lambda auto\r",
    "\x1b\x1b0:relaxation 1.7\r",
];

/// A click, a move or a turn of the wheel, anywhere on or off the screen.
fn mouse_event(random: &mut ChaCha8Rng) -> String {
    let button = [0, 35, 64, 65].choose(random).unwrap();
    let column = random.random_range(1..200);
    let row = random.random_range(1..60);
    format!("\x1b[<{button};{column};{row}M")
}

fn play(source: &str, seed: u64) {
    let (mut random, keys) = (
        ChaCha8Rng::seed_from_u64(seed),
        KEYS.chars().collect::<Vec<_>>(),
    );
    let mut session = Session::start(&format!("{source} --epochs 3"));
    for _ in 0..400 {
        match random.random_range(0..20) {
            0 => session.resize(random.random_range(1..100), random.random_range(1..30)),
            1 | 2 => session.resize(random.random_range(80..200), random.random_range(24..60)),
            6 => session.press(&mouse_event(&mut random)),
            3..6 => session.press(PHRASES.choose(&mut random).unwrap()),
            _ => session.press(&keys.choose(&mut random).unwrap().to_string()),
        };
        // Room for the run to move on and be drawn between keys.
        std::thread::sleep(std::time::Duration::from_millis(random.random_range(0..12)));
    }
    session.resize(120, 40).press("\x1b\x1b01e").quit();
    assert_replays(&session.exports(".")[0]);
}

#[test]
fn on_a_lasso() {
    (0..2).for_each(|seed| play("diabetes", seed));
}

#[test]
fn on_two_classes() {
    play("breast-cancer", 2);
}

#[test]
fn on_total_variation() {
    play("nile", 3);
    play("paper-tv", 4);
}
