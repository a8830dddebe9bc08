//! Drawing a figure as SVG, and that SVG as PNG and PDF.

mod axis;
mod canvas;
mod data;
mod font;
mod frame;
mod heat;
mod layer;
mod layout;
mod legend;
mod marks;
mod panel;
mod pdf;
mod pen;
mod raster;
mod smith;
mod wiring;

#[cfg(test)]
mod tests;

pub(super) use frame::data_range;
pub(super) use layout::draw;
pub(super) use pdf::pdf;
pub(super) use raster::png;
