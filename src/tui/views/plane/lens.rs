//! From offsets about the optimum to places on the chart.

use crate::text::number;
use crate::tui::draw::plot::Point;
use crate::tui::draw::{Axes, Scale, extent};

/// The room that is left beyond the outermost point.
const MARGIN: f64 = 1.08;
/// Two coordinates whose ranges are within this factor share one scale, so that a ball looks round.
const ALIKE: f64 = 5.0;
/// The decades of distance that a log lens spans.
const DECADES: std::ops::RangeInclusive<f64> = 2.0..=8.0;

/// Both kinds put the optimum at the centre of a chart that reaches from −1 to 1 each way.
#[derive(Clone, Copy)]
pub struct Lens {
    /// The offsets that reach the edge.
    reach_across: f64,
    reach_up: f64,
    /// With this, every tenfold step towards the centre gets the same room, so a spiral keeps its
    /// shape all the way in. Directions are kept.
    decades: Option<f64>,
}

impl Lens {
    /// An even scale that holds these offsets, times `zoom`.
    pub fn linear(offsets: &[Point], zoom: f64) -> Self {
        let widest = |part: fn(&Point) -> f64| {
            let largest = extent(offsets.iter().map(|offset| part(offset).abs()));
            largest
                .map(|(_, largest)| largest)
                .filter(|largest| largest.is_normal())
        };
        let across = widest(|(across, _)| *across);
        let up = widest(|(_, up)| *up);
        let reach = |own: Option<f64>, other: Option<f64>| {
            let alike = own.zip(other).filter(|(own, other)| *other < ALIKE * own);
            let own = alike.map(|(own, other)| own.max(other)).or(own);
            MARGIN * zoom * own.or(other).unwrap_or(1.0)
        };
        Self {
            reach_across: reach(across, up),
            reach_up: reach(up, across),
            decades: None,
        }
    }

    /// A log scale that holds these offsets, from the furthest to the nearest.
    pub fn logarithmic(offsets: &[Point], zoom: f64) -> Self {
        let linear = Self::linear(offsets, zoom);
        let radii = offsets.iter().map(|offset| linear.radius(*offset));
        let nearest = extent(radii.filter(|radius| *radius > 0.0)).map_or(1.0, |(least, _)| least);
        let decades = (-nearest.log10())
            .ceil()
            .clamp(*DECADES.start(), *DECADES.end());
        Self {
            decades: Some(decades),
            ..linear
        }
    }

    fn radius(self, (across, up): Point) -> f64 {
        (across / self.reach_across).hypot(up / self.reach_up)
    }

    pub fn is_log(self) -> bool {
        self.decades.is_some()
    }

    pub fn place(self, offset: Point) -> Point {
        let radius = self.radius(offset);
        let stretch = match self.decades {
            Some(decades) if radius > 0.0 => (1.0 + radius.log10() / decades).max(0.0) / radius,
            _ => 1.0,
        };
        let (across, up) = offset;
        (
            stretch * across / self.reach_across,
            stretch * up / self.reach_up,
        )
    }

    /// Axes that are labelled with offsets from the optimum.
    pub fn axes(self) -> Axes {
        let whole = Scale::linear(Some((-MARGIN, MARGIN)));
        let across = self.ticks(self.reach_across, |offset| {
            let (across, _) = self.place((offset, 0.0));
            across
        });
        let up = self.ticks(self.reach_up, |offset| {
            let (_, up) = self.place((0.0, offset));
            up
        });
        Axes::new(whole, whole)
            .named("x − x*")
            .x_ticks(across)
            .y_ticks(up)
    }

    fn ticks(self, reach: f64, place: impl Fn(f64) -> f64) -> Vec<(f64, String)> {
        let offsets = match self.decades {
            None => (Scale::linear(Some((-reach, reach))).ticks(5).into_iter())
                .map(|(at, _)| at)
                .collect(),
            Some(decades) => {
                let outer = reach.log10().floor();
                let [outer, inner] =
                    [outer, outer - (0.5 * decades).floor()].map(|power| 10_f64.powf(power));
                vec![-outer, -inner, inner, outer, 0.0]
            }
        };
        offsets
            .into_iter()
            .map(|offset: f64| (place(offset), number(offset, 2)))
            .collect()
    }
}
