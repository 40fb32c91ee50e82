//! What the lanes keep level by.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    /// It counts rows used.
    Epochs,
    Steps,
}
