//! How far the reading can be trusted, and what would help.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::page::{Page, wrap};
use crate::rf::Band;
use crate::rf::quantity::significant;
use crate::rf::statistics::median;
use crate::tui::state::Reading;
use crate::tui::theme;

/// How many sources of the budget are listed.
const SOURCES: usize = 4;

pub(super) fn draw(page: &mut Page, mut area: Rect, reading: &Reading) {
    page.heading(&mut area, "Trust");
    let text = |text: &str, style| wrap(text, style, area.width);
    let estimate = match reading {
        Reading::Appliance(estimate) => estimate,
        Reading::Corrected(_) => {
            return page.lines(
                area,
                text(
                    "This sweep is corrected, but Z_R is not taken out of it.",
                    theme::QUIET,
                ),
            );
        }
        Reading::Uncalibrated(_) => {
            let warning = "It is not calibrated: the errors of the analyzer, the coax and the coupler are all in this reading.";
            return page.lines(area, text(warning, theme::WARNING));
        }
    };
    let reliable: Vec<f64> = estimate
        .trust
        .iter()
        .filter(|trust| trust.reliable)
        .map(|trust| trust.relative)
        .collect();
    let mut lines = text(
        &format!(
            "Reliable: {} of {} points",
            reliable.len(),
            estimate.trust.len()
        ),
        theme::PLAIN,
    );
    if !reliable.is_empty() {
        let typical = significant(100.0 * median(reliable), 2);
        lines.extend(text(
            &format!("Median 95 % limit: ±{typical} %"),
            theme::PLAIN,
        ));
    }
    lines.push(Line::default());
    let budget = estimate.budget();
    let longest_bar = f64::from(area.width.saturating_sub(29));
    lines.extend(
        budget
            .iter()
            .take(SOURCES)
            .filter(|(_, share)| *share >= 0.005)
            .map(|(source, share)| {
                let bar = "█".repeat((share * longest_bar).round() as usize);
                Line::styled(
                    format!(" {:<21}{:>3.0} % {bar}", source.to_string(), 100.0 * share),
                    theme::QUIET,
                )
            }),
    );
    if let Some((source, _)) = budget.first() {
        lines.extend(text(
            &format!("What would help most is {}.", source.remedy()),
            theme::QUIET,
        ));
    }
    lines.push(Line::default());
    let varying = estimate.varying_bands();
    if !varying.is_empty() {
        lines.extend(text(
            &format!("Varies with time: {}", Band::list(&varying)),
            theme::WARNING,
        ));
    }
    lines.extend(text(
        &format!("Trusted: {}", Band::list(&estimate.trusted_bands())),
        theme::PLAIN,
    ));
    page.lines(area, lines);
}
