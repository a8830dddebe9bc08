//! SVG to PNG.

use resvg::tiny_skia::{Color, Pixmap, Transform};

use super::font::typeset;
use crate::report::options::PIXELS_PER_INCH;

const MOST_PIXELS: f64 = 100e6;
/// The length of a PNG's signature and header, after which its resolution is given.
const HEADER: usize = 33;

pub(in crate::report) fn png(svg: &str, dpi: f64) -> Result<Vec<u8>, String> {
    let (tree, zoom) = (typeset(svg)?, dpi / PIXELS_PER_INCH);
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|side| (f64::from(side) * zoom).round());
    let too_large = || {
        format!("{width} by {height} pixels are too many; lower --dpi or --size, or write a PDF")
    };
    if width * height > MOST_PIXELS {
        return Err(too_large());
    }
    let mut picture = Pixmap::new(width as u32, height as u32).ok_or_else(too_large)?;
    picture.fill(Color::WHITE);
    let scale = Transform::from_scale(zoom as f32, zoom as f32);
    resvg::render(&tree, scale, &mut picture.as_mut());
    let mut bytes = picture.encode_png().map_err(|error| error.to_string())?;
    bytes.splice(HEADER..HEADER, resolution(dpi));
    Ok(bytes)
}

/// The chunk from which a word processor takes the size of the picture.
fn resolution(dpi: f64) -> Vec<u8> {
    let per_metre = ((dpi / 0.0254).round() as u32).to_be_bytes();
    let body = [&b"pHYs"[..], &per_metre, &per_metre, &[1]].concat();
    let checksum = crc32fast::hash(&body).to_be_bytes();
    [&9u32.to_be_bytes()[..], &body, &checksum].concat()
}
