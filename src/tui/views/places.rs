//! An axis of features, or of a signal's points, in its file's own years or dates.

use crate::data::Timeline;
use crate::study::Study;
use crate::tui::draw::{Axes, Scale, plot};

pub struct Places<'a> {
    timeline: Option<&'a Timeline>,
    name: &'a str,
    count: usize,
}

impl<'a> Places<'a> {
    pub fn of(study: &'a Study, count: usize) -> Self {
        let timeline = study.timeline.as_deref().filter(|_| count > 1);
        let plain = if study.problem.is_denoising() {
            "point"
        } else {
            "feature"
        };
        Self {
            timeline,
            name: timeline.map_or(plain, Timeline::name),
            count,
        }
    }

    /// Where a coordinate stands on the axis. It is counted from 0, and may lie between two, or a
    /// little beyond the ends.
    pub fn at(&self, coordinate: f64) -> f64 {
        let Some(timeline) = self.timeline else {
            return coordinate + 1.0;
        };
        let before = (coordinate.max(0.0) as usize).min(self.count - 2);
        let start = timeline.position(before);
        start + (coordinate - before as f64) * (timeline.position(before + 1) - start)
    }

    /// Axes that hold every place, for a chart this wide.
    pub fn axes(&self, up: Scale, width: u16) -> Axes {
        let first = self.at(-0.5);
        let last = self.at(self.count as f64 - 0.5);
        let name = crate::text::clipped(self.name, usize::from(width / 6));
        let axes = Axes::new(Scale::linear(Some((first, last))).whole(), up).named(&name);
        match self.timeline {
            Some(timeline) => {
                axes.x_ticks(timeline.ticks(first, last, plot::most_ticks(width).into()))
            }
            None => axes,
        }
    }
}
