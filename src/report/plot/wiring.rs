//! The drawing of a network.

use super::canvas::{Anchor, Canvas, INK, MUTED, Rect, Text, ellipse};
use super::font::{fit, text_width};
use crate::report::diagram::{Diagram, Link, Node, Role};

const PATH: &str = "#0072b2";
const LOAD: &str = "#b34700";
const WIRE: &str = "#8a8a8a";
const MARGIN: f64 = 52.0;
const ROW: f64 = 44.0;
const WIDEST_COLUMN: f64 = 170.0;
const NARROWEST_COLUMN: f64 = 64.0;
/// What the legend and the list of the loads need.
const LEAST_WIDTH: f64 = 560.0;
const SMALL: f64 = 10.0;
const KEY_COLUMN: f64 = 280.0;
const MOST_IN_KEY: usize = 90;

/// Draws from the top down, smaller if it would not fit in `width`. Returns its height.
pub(super) fn draw(canvas: &mut Canvas, diagram: &Diagram, width: f64) -> f64 {
    let columns = diagram.nodes.iter().map(|node| node.column).max();
    let needed = 2.0 * MARGIN + columns.unwrap_or(0) as f64 * NARROWEST_COLUMN;
    let (scale, mut height) = ((width / needed.max(LEAST_WIDTH)).min(1.0), 0.0);
    canvas.group(&format!("transform=\"scale({scale:.4})\""), |canvas| {
        height = scale * draw_at_full_size(canvas, diagram, 6.0, width / scale);
    });
    height
}

fn draw_at_full_size(canvas: &mut Canvas, diagram: &Diagram, top: f64, width: f64) -> f64 {
    let title = Text::sized(12.5).bold().anchored(Anchor::Start);
    canvas.text(MARGIN, top + 17.0, "Wiring, not to scale", title);
    legend(canvas, diagram, top + 36.0);

    let columns = diagram.nodes.iter().map(|node| node.column).max();
    let step = ((width - 2.0 * MARGIN) / columns.unwrap_or(0).max(1) as f64).min(WIDEST_COLUMN);
    let place = |node: &Node| {
        let (column, row) = (node.column as f64, node.row as f64);
        (MARGIN + 8.0 + column * step, top + 80.0 + row * ROW)
    };
    let mut links: Vec<&Link> = diagram.links.iter().collect();
    links.sort_by_key(|link| (!link.closes_ring, link.on_path));
    for link in links {
        let [from, to] = link.ends.map(|end| place(&diagram.nodes[end]));
        draw_link(canvas, link, from, to, step);
    }
    for node in &diagram.nodes {
        draw_node(canvas, node, place(node), step);
    }
    key(
        canvas,
        diagram,
        top + 74.0 + diagram.rows as f64 * ROW,
        width,
    )
}

fn wire(canvas: &mut Canvas, path: &str, on_path: bool, closes_ring: bool) {
    match (on_path, closes_ring) {
        (true, _) => canvas.stroke(path, PATH, 3.5, ""),
        (_, true) => canvas.stroke(path, WIRE, 1.4, "stroke-dasharray=\"5 3\""),
        _ => canvas.stroke(path, WIRE, 1.4, ""),
    }
}

fn part(canvas: &mut Canvas, (x, y): (f64, f64)) {
    let body = Rect {
        left: x - 9.0,
        top: y - 4.5,
        width: 18.0,
        height: 9.0,
    };
    canvas.fill(&body.path(), "white", &format!("stroke=\"{INK}\""));
}

fn draw_link(canvas: &mut Canvas, link: &Link, from: (f64, f64), to: (f64, f64), step: f64) {
    let ((x0, y0), (x1, y1)) = (from, to);
    let (path, middle) = (
        format!("M{x0:.1} {y0:.1}V{y1:.1}H{x1:.1}"),
        ((x0 + x1) / 2.0, y1),
    );
    wire(canvas, &path, link.on_path, link.closes_ring);
    if link.is_part {
        part(canvas, middle);
    }
    let (label, style) = (fit(&link.label, SMALL, step - 14.0), Text::sized(SMALL));
    canvas.text(middle.0, middle.1 + 15.0, &label, style.coloured(MUTED));
}

fn symbol(canvas: &mut Canvas, role: Role, (x, y): (f64, f64)) {
    let disc = |radius| ellipse(x, y, radius, radius);
    let letter = Text::sized(11.0).bold().coloured("white");
    match role {
        Role::Transmitter | Role::Receiver => {
            canvas.fill(&disc(8.5), PATH, "");
            let text = if role == Role::Receiver { "R" } else { "T" };
            canvas.text(x, y + 4.0, text, letter);
        }
        Role::Outlet => canvas.fill(&disc(4.5), "white", &format!("stroke=\"{INK}\"")),
        Role::Junction => canvas.fill(&disc(3.0), INK, ""),
        Role::Again => canvas.fill(
            &format!("M{:.1} {:.1}l9 5l-9 5z", x - 6.0, y - 5.0),
            INK,
            "",
        ),
    }
}

/// The numbers of some loads, as a tag whose left edge is at `x`.
fn tag(canvas: &mut Canvas, numbers: &str, x: f64, y: f64) {
    let body = Rect {
        left: x,
        top: y - 9.5,
        width: text_width(numbers, SMALL) + 7.0,
        height: 12.0,
    };
    canvas.fill(&body.path(), LOAD, "");
    let style = Text::sized(SMALL).coloured("white");
    canvas.text(x + body.width / 2.0, y, numbers, style);
}

fn draw_node(canvas: &mut Canvas, node: &Node, (x, y): (f64, f64), step: f64) {
    symbol(canvas, node.role, (x, y));
    let name = fit(&node.name, 11.0, step - 8.0) + if node.cut { " +" } else { "" };
    canvas.text(x, y - 12.0, &name, Text::sized(11.0));
    let numbers = match node.loads[..] {
        [] => return,
        [only] => (only + 1).to_string(),
        [first, .., last] => format!("{}–{}", first + 1, last + 1),
    };
    tag(canvas, &numbers, x + 3.0, y + 17.0);
}

/// What the symbols mean, for those that are used.
fn legend(canvas: &mut Canvas, diagram: &Diagram, y: f64) {
    let mut x = MARGIN;
    let mut entry = |canvas: &mut Canvas, text: &str| {
        let style = Text::sized(11.0).anchored(Anchor::Start);
        canvas.text(x + 26.0, y + 4.0, text, style);
        let centre = (x + 11.0, y);
        x += 38.0 + text_width(text, 11.0);
        centre
    };
    for (role, text) in [
        (Role::Transmitter, "transmitter"),
        (Role::Receiver, "receiver"),
        (Role::Outlet, "outlet"),
        (Role::Again, "same node"),
    ] {
        if diagram.nodes.iter().any(|node| node.role == role) {
            let centre = entry(canvas, text);
            symbol(canvas, role, centre);
        }
    }
    let used = |test: fn(&Link) -> bool| diagram.links.iter().any(test);
    for (shown, on_path, text) in [
        (used(|link| link.on_path), true, "shortest path"),
        (used(|link| link.closes_ring), false, "closes a ring"),
    ] {
        if shown {
            let (x, y) = entry(canvas, text);
            wire(
                canvas,
                &format!("M{:.1} {y:.1}h22", x - 11.0),
                on_path,
                true,
            );
        }
    }
    if used(|link| link.is_part) {
        let centre = entry(canvas, "part");
        part(canvas, centre);
    }
    if !diagram.loads.is_empty() {
        let (x, y) = entry(canvas, "load");
        tag(canvas, "n", x - 4.0, y + 3.5);
    }
}

/// The list of the loads, and of what is left out. Returns where it ends.
fn key(canvas: &mut Canvas, diagram: &Diagram, top: f64, width: f64) -> f64 {
    let listed = &diagram.loads[..diagram.loads.len().min(MOST_IN_KEY)];
    let room = width - MARGIN - 10.0;
    let columns = ((room / KEY_COLUMN) as usize).clamp(1, listed.len().max(1));
    let (rows, column) = (listed.len().div_ceil(columns), room / columns as f64);
    let style = Text::sized(11.0).anchored(Anchor::Start);
    for (index, load) in listed.iter().enumerate() {
        let x = MARGIN + (index / rows) as f64 * column;
        let y = top + 6.0 + (index % rows) as f64 * 16.0;
        tag(canvas, &(index + 1).to_string(), x, y);
        canvas.text(x + 25.0, y, &fit(load, 11.0, column - 32.0), style);
    }
    let mut bottom = top + rows as f64 * 16.0;
    for (count, text) in [
        (
            diagram.loads.len() - listed.len(),
            "more loads are not listed.",
        ),
        (
            diagram.rings_left_out,
            "more lines that close rings are not drawn.",
        ),
        (
            diagram.nodes_left_out,
            "more nodes are not drawn. A + marks where they join.",
        ),
    ] {
        if count > 0 {
            let text = format!("{count} {text}");
            canvas.text(MARGIN, bottom + 6.0, &text, style.coloured(MUTED));
            bottom += 16.0;
        }
    }
    bottom
}
