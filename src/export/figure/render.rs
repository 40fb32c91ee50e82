//! SVG → shapes, and those → PNG, with a font that is built in.

use resvg::{tiny_skia, usvg};
use std::io;

/// Pixels for each unit of the SVG: about 300 to the inch across a page.
const DENSITY: f32 = 2.5;

/// The shapes that `svg` draws, with its text laid out in the built-in font.
pub fn shapes(svg: &str) -> io::Result<usvg::Tree> {
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers {
        font: &font,
        ..usvg::Resolvers::default()
    };
    usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).map_err(io::Error::other)
}

/// The picture that `svg` draws, as the bytes of a PNG file.
pub fn png(svg: &str) -> io::Result<Vec<u8>> {
    let tree = shapes(svg)?;
    let size = tree.size().to_int_size().scale_by(DENSITY);
    let pixels = size.and_then(|size| tiny_skia::Pixmap::new(size.width(), size.height()));
    let mut pixels = pixels.ok_or_else(|| io::Error::other("the figure is too large"))?;
    let scaling = tiny_skia::Transform::from_scale(DENSITY, DENSITY);
    resvg::render(&tree, scaling, &mut pixels.as_mut());
    pixels.encode_png().map_err(io::Error::other)
}
