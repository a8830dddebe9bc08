//! SVG to PDF: one page of vectors, with text that can be searched, in an embedded font.
//!
//! It knows only what the plots use: flat colours, dashes, opacity and clipping.

use std::collections::BTreeMap;

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle};
use pdf_writer::types::{SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use resvg::tiny_skia::{self, PathSegment, Transform};
use resvg::usvg::{self, FontKey, Node, Paint};
use skrifa::instance::{LocationRef, Size};
use skrifa::{GlyphId, MetadataProvider};
use subsetter::GlyphRemapper;

use super::font::{self, BOLD, REGULAR};
use crate::report::escape::printable;
use crate::report::options::PIXELS_PER_INCH;

const POINTS_PER_PIXEL: f32 = 72.0 / PIXELS_PER_INCH as f32;
const COMPRESSION: u8 = 6;
/// Viewers smooth each cell of a heat map by itself. An outline this wide closes the seams.
const SEAM: f32 = 0.6;

const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

pub(in crate::report) fn pdf(svg: &str, title: &str) -> Result<Vec<u8>, String> {
    let tree = font::typeset(svg)?;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|it| it * POINTS_PER_PIXEL);
    let mut painter = Painter {
        content: Content::new(),
        fonts: [(REGULAR, "DejaVuSans"), (BOLD, "DejaVuSans-Bold")].map(Subset::new),
        opacities: Vec::new(),
    };
    let from_the_top = [POINTS_PER_PIXEL, 0.0, 0.0, -POINTS_PER_PIXEL, 0.0, height];
    painter.content.transform(from_the_top);
    painter.content.set_line_join(LineJoinStyle::RoundJoin);
    painter.group(tree.root());

    let (mut file, mut next) = (Pdf::new(), Ref::new(1));
    // The latest version that every publisher and TeX takes without a warning.
    file.set_version(1, 4);
    let [catalog, pages, page, content, info] = [(); 5].map(|()| next.bump());
    let mut fonts = Vec::new();
    for subset in painter.fonts.iter().filter(|it| !it.texts.is_empty()) {
        fonts.push((subset.name, subset.embed(&mut file, &mut next)?));
    }
    let mut states = Vec::new();
    for percent in painter.opacities {
        let (id, alpha) = (next.bump(), f32::from(percent) / 100.0);
        file.ext_graphics(id)
            .stroking_alpha(alpha)
            .non_stroking_alpha(alpha);
        states.push((format!("A{percent}"), id));
    }
    file.catalog(catalog).pages(pages);
    file.pages(pages).kids([page]).count(1);
    let mut sheet = file.page(page);
    sheet.parent(pages).contents(content);
    sheet.media_box(Rect::new(0.0, 0.0, width, height));
    let mut resources = sheet.resources();
    let named = fonts.iter().map(|(name, id)| (Name(name.as_bytes()), *id));
    resources.fonts().pairs(named);
    let named = states.iter().map(|(name, id)| (Name(name.as_bytes()), *id));
    resources.ext_g_states().pairs(named);
    resources.finish();
    sheet.finish();
    let packed = compress_to_vec_zlib(&painter.content.finish(), COMPRESSION);
    file.stream(content, &packed).filter(Filter::FlateDecode);
    file.document_info(info)
        .title(TextStr(&printable(title)))
        .creator(TextStr(concat!("mainsbench ", env!("CARGO_PKG_VERSION"))));
    Ok(file.finish())
}

struct Painter {
    content: Content,
    fonts: [Subset; 2],
    /// Those that are used, in per cent.
    opacities: Vec<u8>,
}

fn matrix(it: Transform) -> [f32; 6] {
    [it.sx, it.ky, it.kx, it.sy, it.tx, it.ty]
}

fn rgb(paint: &Paint) -> [f32; 3] {
    match paint {
        Paint::Color(it) => [it.red, it.green, it.blue].map(|part| f32::from(part) / 255.0),
        _ => [0.0; 3],
    }
}

impl Painter {
    fn group(&mut self, group: &usvg::Group) {
        self.content
            .save_state()
            .transform(matrix(group.transform()));
        if let Some(clip) = group.clip_path() {
            for node in clip.root().children() {
                if let Node::Path(path) = node {
                    self.outline(path.data());
                    self.content.clip_nonzero().end_path();
                }
            }
        }
        for node in group.children() {
            match node {
                Node::Group(inner) => self.group(inner),
                Node::Path(path) => self.path(path),
                Node::Text(text) => self.text(text),
                Node::Image(_) => {}
            }
        }
        self.content.restore_state();
    }

    fn outline(&mut self, path: &tiny_skia::Path) {
        for segment in path.segments() {
            let content = &mut self.content;
            match segment {
                PathSegment::MoveTo(to) => content.move_to(to.x, to.y),
                PathSegment::LineTo(to) => content.line_to(to.x, to.y),
                PathSegment::CubicTo(a, b, to) => content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y),
                PathSegment::QuadTo(..) => unreachable!("the plots have only lines and arcs"),
                PathSegment::Close => content.close_path(),
            };
        }
    }

    /// Saves the state, and sets the opacity of what follows.
    fn begin(&mut self, opacity: f32) {
        self.content.save_state();
        let percent = (100.0 * opacity).round() as u8;
        if percent < 100 {
            if !self.opacities.contains(&percent) {
                self.opacities.push(percent);
            }
            let name = format!("A{percent}");
            self.content.set_parameters(Name(name.as_bytes()));
        }
    }

    fn path(&mut self, path: &usvg::Path) {
        if let Some(fill) = path.fill() {
            let [r, g, b] = rgb(fill.paint());
            self.begin(fill.opacity().get());
            self.content.set_fill_rgb(r, g, b);
            let is_cells = !path.rendering_mode().use_shape_antialiasing();
            if is_cells {
                self.content.set_stroke_rgb(r, g, b).set_line_width(SEAM);
            }
            self.outline(path.data());
            match is_cells {
                true => self.content.fill_nonzero_and_stroke().restore_state(),
                false => self.content.fill_nonzero().restore_state(),
            };
        }
        if let Some(stroke) = path.stroke() {
            let [r, g, b] = rgb(stroke.paint());
            self.begin(stroke.opacity().get());
            self.content.set_stroke_rgb(r, g, b);
            self.content.set_line_width(stroke.width().get());
            if stroke.linecap() == usvg::LineCap::Round {
                self.content.set_line_cap(LineCapStyle::RoundCap);
            }
            if let Some(dashes) = stroke.dasharray() {
                self.content.set_dash_pattern(dashes.iter().copied(), 0.0);
            }
            self.outline(path.data());
            self.content.stroke().restore_state();
        }
    }

    fn text(&mut self, text: &usvg::Text) {
        for span in text.layouted() {
            let [r, g, b] = span.fill.as_ref().map_or([0.0; 3], |it| rgb(it.paint()));
            self.content.set_fill_rgb(r, g, b).begin_text();
            let mut current = None;
            for glyph in &span.positioned_glyphs {
                let subset = &mut self.fonts[usize::from(glyph.font == BOLD)];
                if current.replace(glyph.font) != Some(glyph.font) {
                    let name = Name(subset.name.as_bytes());
                    self.content.set_font(name, glyph.font_size());
                }
                let id = subset.glyphs.remap(glyph.id.0 as u16);
                subset.texts.entry(id).or_insert_with(|| glyph.text.clone());
                // The glyph's own transform holds the font's size, which is set apart here.
                let undo = subset.units_per_em / glyph.font_size();
                let place = glyph.outline_transform().pre_scale(undo, undo);
                self.content.set_text_matrix(matrix(place));
                self.content.show(Str(&id.to_be_bytes()));
            }
            self.content.end_text();
        }
    }
}

/// The glyphs of one font that the page uses.
struct Subset {
    key: FontKey,
    name: &'static str,
    units_per_em: f32,
    glyphs: GlyphRemapper,
    /// What each glyph stands for, by its number in the subset.
    texts: BTreeMap<u16, String>,
}

impl Subset {
    fn new((key, name): (FontKey, &'static str)) -> Self {
        let metrics = font::face(key).metrics(Size::unscaled(), LocationRef::default());
        Self {
            key,
            name,
            units_per_em: metrics.units_per_em.into(),
            glyphs: GlyphRemapper::new(),
            texts: BTreeMap::new(),
        }
    }

    /// Writes the font, and returns its reference.
    fn embed(&self, file: &mut Pdf, next: &mut Ref) -> Result<Ref, String> {
        let [font, glyphs, descriptor, unicode, data] = [(); 5].map(|()| next.bump());
        let subset = subsetter::subset(font::bytes(self.key), 0, &self.glyphs);
        let subset = subset.map_err(|error| error.to_string())?;
        // Different subsets need different tags, or a paper with two figures mixes them up.
        let hash = crc32fast::hash(&subset);
        let letter = |place: u32| char::from(b'A' + (hash / 26u32.pow(place) % 26) as u8);
        let name = format!("{}+{}", (0..6).map(letter).collect::<String>(), self.name);
        let name = Name(name.as_bytes());

        file.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(unicode);
        let (face, size) = (font::face(self.key), Size::new(1000.0));
        let widths = face.glyph_metrics(size, LocationRef::default());
        let width = |id: u16| widths.advance_width(GlyphId::from(id)).unwrap_or(0.0);
        file.cid_font(glyphs)
            .subtype(CidFontType::Type2)
            .base_font(name)
            .system_info(IDENTITY)
            .font_descriptor(descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, self.glyphs.remapped_gids().map(width));
        let metrics = face.metrics(size, LocationRef::default());
        let bounds = metrics.bounds.unwrap_or_default();
        file.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(
                bounds.x_min,
                bounds.y_min,
                bounds.x_max,
                bounds.y_max,
            ))
            .italic_angle(0.0)
            .ascent(metrics.ascent)
            .descent(metrics.descent)
            .cap_height(metrics.cap_height.unwrap_or(metrics.ascent))
            .stem_v(if self.key == BOLD { 165.0 } else { 90.0 })
            .font_file2(data);
        let mut meanings = UnicodeCmap::<u16>::new(Name(b"Custom"), IDENTITY);
        for (&id, text) in &self.texts {
            if id > 0 && !text.is_empty() {
                meanings.pair_with_multiple(id, text.chars());
            }
        }
        file.cmap(unicode, &meanings.finish());
        file.stream(data, &compress_to_vec_zlib(&subset, COMPRESSION))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        Ok(font)
    }
}
