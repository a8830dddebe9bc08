//! The wiring as a tree, with the two ends and the appliance marked.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::page::{Page, first_row};
use crate::tui::library::Branch;
use crate::tui::state::LiveChannel;
use crate::tui::theme::{self, Ink};

pub(super) fn draw(page: &mut Page, mut area: Rect, channel: &LiveChannel) {
    let wiring = &channel.wiring;
    let (network, ends, at, name) = (&wiring.network, &wiring.ends, &wiring.at, wiring.name());
    page.heading(
        &mut area,
        &format!(
            "{name}{}",
            if network.is_simulated() {
                " (models)"
            } else {
                ""
            }
        ),
    );
    let roles = [
        ("TX", &ends.from, theme::KEY),
        ("RX", &ends.to, theme::KEY),
        ("●", at, Ink::Result.style()),
    ];
    let key = roles.map(|(tag, node, style)| {
        Line::from(vec![
            Span::styled(format!(" {tag:>2} "), style),
            Span::raw(node),
        ])
    });
    let mut key = Vec::from(key);
    key[2].push_span(Span::styled(" appliance", theme::QUIET));
    if network.has_earth() {
        key.push(Line::styled(" 3 wires; H is L to N", theme::QUIET));
    }
    page.lines_below(&mut area, key);

    let first = first_row(channel.selected, channel.tree.len(), area.height);
    let row = |(index, branch): (usize, &Branch)| {
        let (node, selected) = (&network.nodes()[branch.node], index == channel.selected);
        let mut line = Line::from(vec![
            Span::styled(if selected { "►" } else { " " }, theme::KEY),
            Span::styled(branch.indent.clone(), theme::RULE),
            Span::styled(
                node.clone(),
                if selected {
                    theme::SELECTED
                } else {
                    theme::PLAIN
                },
            ),
        ]);
        let played = roles
            .iter()
            .filter(|(_, holder, _)| *holder == node && !branch.ring);
        line.extend(played.map(|(tag, _, style)| Span::styled(format!(" {tag}"), *style)));
        let loads = network
            .loads()
            .iter()
            .filter(|(at, _)| *at == branch.node && !branch.ring);
        let details = branch
            .ring
            .then(|| "ring".into())
            .into_iter()
            .chain(branch.via.clone())
            .chain(loads.map(|(_, load)| load.label()));
        for detail in details {
            if line.width() + detail.chars().count() + 2 <= area.width.into() {
                line.push_span(Span::styled(format!("  {detail}"), theme::QUIET));
            }
        }
        line
    };
    page.lines(area, channel.tree.iter().enumerate().skip(first).map(row));
    page.layout.list = Some((area, first));
}
