//! A figure's shapes → a one-page vector PDF. Text is drawn as outlines, so the file needs no font.
//!
//! Only what figures use is translated: paths in plain colours, dashes, opacity, clips and
//! transforms.

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::writers::ExtGraphicsState;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref};
use resvg::tiny_skia::{Path, PathSegment, Point, Transform};
use resvg::usvg::{self, FillRule, Group, LineCap, LineJoin, Node, Paint, PaintOrder};
use std::io::{self, Write};

/// An SVG has 96 units to the inch, and a PDF has 72 points.
const POINTS_PER_UNIT: f32 = 72.0 / 96.0;

const CATALOG: Ref = Ref::new(1);
const PAGE_TREE: Ref = Ref::new(2);
const PAGE: Ref = Ref::new(3);
const CONTENT: Ref = Ref::new(4);

/// The PDF of `tree`. It holds no date or random name, so the same figure gives the same bytes.
pub fn document(tree: &usvg::Tree) -> io::Result<Vec<u8>> {
    let width = POINTS_PER_UNIT * tree.size().width();
    let height = POINTS_PER_UNIT * tree.size().height();
    let mut painter = Painter {
        content: Content::new(),
        opacities: Vec::new(),
    };
    // A page's y runs upwards.
    let to_page = [POINTS_PER_UNIT, 0.0, 0.0, -POINTS_PER_UNIT, 0.0, height];
    painter.content.transform(to_page);
    painter.group(tree.root(), 1.0)?;

    let mut pdf = Pdf::new();
    // The first version that has opacity, and so the one that most tools take.
    pdf.set_version(1, 4);
    pdf.catalog(CATALOG).pages(PAGE_TREE);
    pdf.pages(PAGE_TREE).kids([PAGE]).count(1);
    let bounds = Rect::new(0.0, 0.0, width, height);
    write_page(&mut pdf, bounds, &painter.opacities);

    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&painter.content.finish())?;
    pdf.stream(CONTENT, &encoder.finish()?)
        .filter(Filter::FlateDecode);
    Ok(pdf.finish())
}

/// The page's dictionary, which names each of the `opacities` that its content uses.
fn write_page(pdf: &mut Pdf, bounds: Rect, opacities: &[f32]) {
    let mut page = pdf.page(PAGE);
    page.parent(PAGE_TREE).media_box(bounds).contents(CONTENT);
    let mut resources = page.resources();
    let mut states = resources.ext_g_states();
    for (place, &opacity) in opacities.iter().enumerate() {
        states
            .insert(Name(opacity_name(place).as_bytes()))
            .start::<ExtGraphicsState>()
            .non_stroking_alpha(opacity)
            .stroking_alpha(opacity);
    }
    states.finish();
    resources.finish();
    page.finish();
}

/// Writes the page's drawing operators.
struct Painter {
    content: Content,
    /// Each opacity below 1 that has been used. The page's resources name them by their places.
    opacities: Vec<f32>,
}

impl Painter {
    /// A group's opacity is handed to each of its shapes, which looks the same unless they overlap.
    fn group(&mut self, group: &Group, inherited_opacity: f32) -> io::Result<()> {
        if group.mask().is_some() || !group.filters().is_empty() {
            return Err(unsupported("a mask or a filter"));
        }
        let opacity = inherited_opacity * group.opacity().get();
        self.content.save_state();
        if !group.transform().is_identity() {
            self.content.transform(matrix(group.transform()));
        }
        if let Some(clip) = group.clip_path() {
            self.clip(clip)?;
        }
        for child in group.children() {
            match child {
                Node::Group(inner) => self.group(inner, opacity)?,
                Node::Text(text) => self.group(text.flattened(), opacity)?,
                Node::Path(path) => self.path(path, opacity)?,
                Node::Image(_) => return Err(unsupported("an image")),
            }
        }
        self.content.restore_state();
        Ok(())
    }

    fn clip(&mut self, clip: &usvg::ClipPath) -> io::Result<()> {
        let ([Node::Path(shape)], None) = (clip.root().children(), clip.clip_path()) else {
            return Err(unsupported("a clip that is not one shape"));
        };
        let outline = shape.data().clone().transform(clip.transform());
        self.outline(&outline.ok_or_else(|| unsupported("a clip that is not finite"))?);
        self.content.clip_nonzero().end_path();
        Ok(())
    }

    fn path(&mut self, path: &usvg::Path, opacity: f32) -> io::Result<()> {
        if !path.is_visible() {
            return Ok(());
        }
        match path.paint_order() {
            PaintOrder::FillAndStroke => {
                self.fill(path, opacity)?;
                self.stroke(path, opacity)
            }
            PaintOrder::StrokeAndFill => {
                self.stroke(path, opacity)?;
                self.fill(path, opacity)
            }
        }
    }

    fn fill(&mut self, path: &usvg::Path, opacity: f32) -> io::Result<()> {
        let Some(fill) = path.fill() else {
            return Ok(());
        };
        let [red, green, blue] = colour(fill.paint())?;
        self.content.save_state().set_fill_rgb(red, green, blue);
        self.set_opacity(opacity * fill.opacity().get());
        self.outline(path.data());
        match fill.rule() {
            FillRule::NonZero => self.content.fill_nonzero(),
            FillRule::EvenOdd => self.content.fill_even_odd(),
        };
        self.content.restore_state();
        Ok(())
    }

    fn stroke(&mut self, path: &usvg::Path, opacity: f32) -> io::Result<()> {
        let Some(stroke) = path.stroke() else {
            return Ok(());
        };
        let [red, green, blue] = colour(stroke.paint())?;
        let cap = match stroke.linecap() {
            LineCap::Butt => LineCapStyle::ButtCap,
            LineCap::Round => LineCapStyle::RoundCap,
            LineCap::Square => LineCapStyle::ProjectingSquareCap,
        };
        let join = match stroke.linejoin() {
            LineJoin::Miter | LineJoin::MiterClip => LineJoinStyle::MiterJoin,
            LineJoin::Round => LineJoinStyle::RoundJoin,
            LineJoin::Bevel => LineJoinStyle::BevelJoin,
        };
        self.content
            .save_state()
            .set_stroke_rgb(red, green, blue)
            .set_line_width(stroke.width().get())
            .set_line_cap(cap)
            .set_line_join(join)
            .set_miter_limit(stroke.miterlimit().get());
        if let Some(dashes) = stroke.dasharray() {
            self.content
                .set_dash_pattern(dashes.iter().copied(), stroke.dashoffset());
        }
        self.set_opacity(opacity * stroke.opacity().get());
        self.outline(path.data());
        self.content.stroke().restore_state();
        Ok(())
    }

    /// Holds until the state is next restored.
    fn set_opacity(&mut self, opacity: f32) {
        if opacity == 1.0 {
            return;
        }
        let known = self.opacities.iter().position(|known| *known == opacity);
        let place = known.unwrap_or_else(|| {
            self.opacities.push(opacity);
            self.opacities.len() - 1
        });
        self.content
            .set_parameters(Name(opacity_name(place).as_bytes()));
    }

    /// Traces `path`, for the next operator to fill, stroke or clip by.
    fn outline(&mut self, path: &Path) {
        let mut pen = Point::zero();
        let mut start = pen;
        for segment in path.segments() {
            pen = match segment {
                PathSegment::MoveTo(to) => {
                    self.content.move_to(to.x, to.y);
                    start = to;
                    to
                }
                PathSegment::LineTo(to) => {
                    self.content.line_to(to.x, to.y);
                    to
                }
                PathSegment::QuadTo(control, to) => {
                    self.cubic(cubic_control(pen, control), cubic_control(to, control), to);
                    to
                }
                PathSegment::CubicTo(first, second, to) => {
                    self.cubic(first, second, to);
                    to
                }
                PathSegment::Close => {
                    self.content.close_path();
                    start
                }
            };
        }
    }

    fn cubic(&mut self, first: Point, second: Point, to: Point) {
        self.content
            .cubic_to(first.x, first.y, second.x, second.y, to.x, to.y);
    }
}

/// PDF has no quadratic curve. The cubic that equals one has a control two thirds of the way from
/// each `end` to its own.
fn cubic_control(end: Point, control: Point) -> Point {
    Point::from_xy(
        (end.x + 2.0 * control.x) / 3.0,
        (end.y + 2.0 * control.y) / 3.0,
    )
}

fn matrix(transform: Transform) -> [f32; 6] {
    let Transform {
        sx,
        ky,
        kx,
        sy,
        tx,
        ty,
    } = transform;
    [sx, ky, kx, sy, tx, ty]
}

/// Red, green and blue, each from 0 to 1.
fn colour(paint: &Paint) -> io::Result<[f32; 3]> {
    let Paint::Color(colour) = paint else {
        return Err(unsupported("a gradient or a pattern"));
    };
    Ok([colour.red, colour.green, colour.blue].map(|level| f32::from(level) / 255.0))
}

fn opacity_name(place: usize) -> String {
    format!("Opacity{place}")
}

fn unsupported(what: &str) -> io::Error {
    io::Error::other(format!(
        "the figure has {what}, which cannot be drawn as PDF"
    ))
}
