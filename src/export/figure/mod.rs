//! Figures: panels of curves, as SVG, PNG or PDF.

mod lanes;
mod page;
mod path;
mod pdf;
mod render;
mod scale;
mod svg;
mod sweep;

use super::{Axis, Metric};
use crate::error::{Error, Result};
use crate::race::LaneStatus;
use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::Path;

/// A diverging curve may take the axis this far above the others before it leaves the panel. The
/// objective's axis is often linear, and so gives it less.
const HEADROOM: f64 = 30.0;
const OBJECTIVE_HEADROOM: f64 = 2.0;

type Writer = fn(&Figure, &mut dyn Write) -> io::Result<()>;

/// Panels that share their axes and one legend.
pub struct Figure {
    title: String,
    /// What the figure shows, in a sentence under the title.
    headline: String,
    across: Across,
    up: Up,
    panels: Vec<Panel>,
    /// Rows of text under the panels. The first is the columns' headings.
    table: Vec<Vec<String>>,
}

struct Across {
    name: &'static str,
    is_log: bool,
    /// Whether it falls from left to right.
    is_reversed: bool,
    /// Where it ends, if that is short of the curves.
    reach: Option<f64>,
}

struct Up {
    name: &'static str,
    prefers_log: bool,
    headroom: f64,
    /// The axis reaches down to this, if any curve does, even where most curves end far above.
    depth: Option<f64>,
}

#[derive(Default)]
struct Panel {
    title: String,
    curves: Vec<Curve>,
    /// f*, where the objective is what is drawn.
    optimum: Option<f64>,
}

#[derive(Default)]
struct Curve {
    /// Curves with the same label have the same look. One with none is a thin grey line.
    label: String,
    /// An unknown y breaks the line.
    points: Vec<(f64, Option<f64>)>,
    /// (x, low, high).
    band: Vec<(f64, f64, f64)>,
    /// (x, y, what happened there).
    changes: Vec<(f64, Option<f64>, String)>,
    status: LaneStatus,
}

impl Across {
    fn of(axis: Axis, is_log: bool) -> Self {
        Self {
            name: axis.name(),
            is_log,
            is_reversed: false,
            reach: None,
        }
    }
}

impl Up {
    fn of(metric: Metric) -> Self {
        let is_relative = metric == Metric::Relative;
        Self {
            name: if is_relative {
                "error: f − f*, from 1 at the start"
            } else {
                metric.name()
            },
            prefers_log: metric != Metric::Nonzeros,
            headroom: if metric == Metric::Objective {
                OBJECTIVE_HEADROOM
            } else {
                HEADROOM
            },
            depth: is_relative.then_some(crate::race::Accuracy::FINISH.share),
        }
    }

    fn linear(name: &'static str) -> Self {
        Self {
            name,
            prefers_log: false,
            headroom: f64::INFINITY,
            depth: None,
        }
    }
}

impl Figure {
    fn curves(&self) -> impl Iterator<Item = &Curve> + Clone {
        self.panels.iter().flat_map(|panel| &panel.curves)
    }

    /// Whether there is nothing to draw.
    pub fn is_empty(&self) -> bool {
        self.curves()
            .flat_map(|curve| &curve.points)
            .all(|(_, y)| y.is_none())
    }

    /// What writes a figure in the format that `path` is named for.
    pub fn writer_for(path: &Path) -> Result<Writer> {
        match path.extension().map(OsStr::to_ascii_lowercase) {
            Some(extension) if extension == "svg" => Ok(Self::write_svg),
            Some(extension) if extension == "png" => Ok(Self::write_png),
            Some(extension) if extension == "pdf" => Ok(Self::write_pdf),
            _ => Err(Error::in_file(
                path.display(),
                "a figure's name must end in .svg, .png or .pdf",
            )),
        }
    }

    pub fn svg(&self) -> String {
        page::draw(self)
    }

    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.svg().as_bytes())
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&render::png(&page::draw(self))?)
    }

    /// Writes the figure as a one-page vector PDF.
    pub fn write_pdf(&self, out: &mut dyn Write) -> io::Result<()> {
        let shapes = render::shapes(&page::draw(self))?;
        out.write_all(&pdf::document(&shapes)?)
    }
}
