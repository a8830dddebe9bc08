//! The noise and the SNR on the modem's carriers, for the channel view.

use ratatui::text::{Line, Span};

use crate::analysis::BitLoading;
use crate::report::Axis;
use crate::rf::quantity::hertz;
use crate::rf::statistics::mean;
use crate::tui::app::App;
use crate::tui::chart::Plot;
use crate::tui::library::Solution;
use crate::tui::state::LiveChannel;
use crate::tui::theme::{self, Ink};

/// The means over all carriers, and the values at the one nearest to the cursor. They are with the
/// appliance once it has been measured.
pub(super) fn line(app: &App, channel: &LiveChannel, solution: &Solution) -> Option<Line<'static>> {
    let (carriers, ink) = match &channel.carriers {
        Some(with) => (with, Ink::Result),
        None => (solution.carriers.as_ref()?, Ink::Without),
    };
    let BitLoading {
        snr_db,
        noise_dbm_per_hz: noise,
        ..
    } = carriers;
    let [snr_mean, noise_mean] = [snr_db, noise].map(|all| mean(all.iter().copied()));
    let grid = solution.form.grid();
    let cursor = grid.hz()[app.cursor.points(grid)[app.cursor.active()]];
    let nearest = carriers.carriers.nearest(cursor);
    Some(Line::from(vec![
        Span::styled(" Mean ", theme::STRONG),
        Span::styled(
            format!("SNR {snr_mean:.1} dB  noise {noise_mean:.1} dBm/Hz"),
            ink.style(),
        ),
        Span::styled(
            format!(
                "  at {}: {:.1} dB, {:.1} dBm/Hz",
                hertz(carriers.carriers.hz()[nearest]),
                snr_db[nearest],
                noise[nearest]
            ),
            theme::QUIET,
        ),
    ]))
}

/// The SNR and the noise, on the axis of the channel; none if there is no data rate.
pub(super) fn plots(app: &App, channel: &LiveChannel, solution: &Solution) -> Vec<Plot> {
    let Some(without) = &solution.carriers else {
        return Vec::new();
    };
    let (x, hz) = (
        app.cursor.scale(solution.form.grid(), app.log_axis()),
        without.carriers.hz(),
    );
    let mut snr = Plot::new(x, Axis::linear("SNR", "dB"));
    let mut noise = Plot::new(x, Axis::linear("Noise", "dBm/Hz"));
    let with = channel.carriers.iter().map(|it| (Ink::Result, "with", it));
    for (ink, label, carriers) in [(Ink::Without, "without", without)].into_iter().chain(with) {
        snr.line(ink, label, hz, carriers.snr_db.clone());
        noise.line(ink, label, hz, carriers.noise_dbm_per_hz.clone());
    }
    vec![snr, noise]
}
