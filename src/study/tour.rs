//! The presets that a newcomer meets first.

/// The preset that runs when none is named.
pub const OPENING: &str = "first-race";

/// A built-in preset that teaches one thing.
pub struct Stop {
    pub preset: &'static str,
    pub lesson: &'static str,
    pub subject: Subject,
}

/// What there is to watch, which decides the view that a stop opens on.
#[derive(Clone, Copy)]
pub enum Subject {
    Error,
    Support,
    Path,
}

const fn stop(preset: &'static str, lesson: &'static str, subject: Subject) -> Stop {
    Stop {
        preset,
        lesson,
        subject,
    }
}

/// In the order in which they build on one another.
pub const TOUR: [Stop; 6] = [
    stop(
        "batch-or-online",
        "All rows at once, or one at a time",
        Subject::Error,
    ),
    stop(
        "step-size",
        "The noise floor, and how λ sets it",
        Subject::Error,
    ),
    stop("variance-reduction", "Cancelling the noise", Subject::Error),
    stop("support", "Finding which features matter", Subject::Support),
    stop("spiral", "The spiral of Douglas-Rachford", Subject::Path),
    stop("drift", "A stream whose answer moves", Subject::Error),
];
