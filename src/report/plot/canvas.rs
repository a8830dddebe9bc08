//! SVG elements. All text passes through [`escape`].

use crate::report::escape::escape;

pub(super) const INK: &str = "#222222";
pub(super) const MUTED: &str = "#5c5c5c";
pub(super) const GRID: &str = "#dcdcdc";

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// In absolute coordinates, so that neighbours round to the same edge and leave no seam.
    pub fn path(&self) -> String {
        let (left, top, right, bottom) = (self.left, self.top, self.right(), self.bottom());
        format!("M{left:.2} {top:.2}H{right:.2}V{bottom:.2}H{left:.2}z")
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Text {
    pub size: f64,
    anchor: Anchor,
    colour: &'static str,
    bold: bool,
    upright: bool,
}

impl Text {
    pub fn sized(size: f64) -> Self {
        Self {
            size,
            anchor: Anchor::Middle,
            colour: INK,
            bold: false,
            upright: false,
        }
    }

    pub fn anchored(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    pub fn coloured(self, colour: &'static str) -> Self {
        Self { colour, ..self }
    }

    pub fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    /// Read from the bottom up.
    pub fn upright(self) -> Self {
        Self {
            upright: true,
            ..self
        }
    }
}

#[derive(Default)]
pub(super) struct Canvas(String);

impl Canvas {
    pub fn text(&mut self, x: f64, y: f64, text: &str, style: Text) {
        if text.is_empty() {
            return;
        }
        let Text { size, colour, .. } = style;
        let anchor = ["start", "middle", "end"][style.anchor as usize];
        let bold = if style.bold {
            " font-weight=\"bold\""
        } else {
            ""
        };
        let turn = if style.upright {
            format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"")
        } else {
            String::new()
        };
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" text-anchor=\"{anchor}\" fill=\"{colour}\"{bold}{turn}>{}</text>\n",
            escape(text)
        );
    }

    /// Strokes path data. `extra` holds further attributes.
    pub fn stroke(&mut self, path: &str, colour: &str, width: f64, extra: &str) {
        if !path.is_empty() {
            self.0 += &format!(
                "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" {extra}/>\n"
            );
        }
    }

    /// Fills path data. `extra` holds further attributes.
    pub fn fill(&mut self, path: &str, colour: &str, extra: &str) {
        if !path.is_empty() {
            self.0 += &format!("<path d=\"{path}\" fill=\"{colour}\" {extra}/>\n");
        }
    }

    /// Draws with everything outside `area` cut off. A nested viewport needs no id, so any number
    /// of plots can share one HTML page.
    pub fn within(&mut self, area: Rect, draw: impl FnOnce(&mut Self)) {
        let Rect {
            left,
            top,
            width,
            height,
        } = area;
        self.0 += &format!(
            "<svg x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" viewBox=\"{left:.1} {top:.1} {width:.1} {height:.1}\">\n"
        );
        draw(self);
        self.0 += "</svg>\n";
    }

    /// Draws inside a group with these attributes.
    pub fn group(&mut self, attributes: &str, draw: impl FnOnce(&mut Self)) {
        self.0 += &format!("<g {attributes}>\n");
        draw(self);
        self.0 += "</g>\n";
    }

    pub fn append(&mut self, other: Self) {
        self.0 += &other.0;
    }

    pub fn finish(self, title: &str, width: f64, height: f64) -> String {
        let [width, height] = [width, height].map(|side| (side * 1e3).round() / 1e3);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linejoin=\"round\">\n<title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            escape(title),
            self.0
        )
    }
}

/// Path data through `points`; one that is not finite lifts the pen.
pub(super) fn polyline(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    let (mut path, mut pen_down) = (String::new(), false);
    for (x, y) in points {
        let drawable = x.is_finite() && y.is_finite();
        if drawable {
            // The empty stroke after a move makes a lone point show as a dot.
            path += &if pen_down {
                format!("L{x:.1} {y:.1}")
            } else {
                format!("M{x:.1} {y:.1}h0")
            };
        }
        pen_down = drawable;
    }
    path
}

/// Path data of an ellipse.
pub(super) fn ellipse(x: f64, y: f64, rx: f64, ry: f64) -> String {
    let half = |to: f64| format!("A{rx:.2} {ry:.2} 0 1 0 {to:.2} {y:.2}");
    format!("M{:.2} {y:.2}{}{}z", x - rx, half(x + rx), half(x - rx))
}
