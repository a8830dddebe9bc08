//! The checks that need the inside of the driver: what has failed on real links and units.

use std::time::Duration;

use tokio::time::Instant;

use super::Ieee488;
use super::acquire::Execution;
use super::conversation::Encoding;
use super::panel::Setting;
use crate::instrument::{Analyzer, CheckReport, Error, Method, Settings};
use crate::rf::Span;
use crate::rf::quantity::{self, Unit};

/// How far the text of a reading may be from its bytes; an instrument may print only six digits.
const PRINTED: f64 = 1e-5;

/// With the narrow bandwidth below, a sweep of this many points outlasts the usual timeout.
const SLOW_POINTS: usize = 61;
const SLOW_BANDWIDTH_HZ: f64 = 10.0;

fn seconds(duration: Duration) -> String {
    quantity::format((duration.as_secs_f64() * 1e3).round() / 1e3, Unit::Second)
}

impl Ieee488 {
    pub(super) async fn examine_all(&mut self, base: &Settings, report: &mut CheckReport) {
        report.observe(
            "several queries in one message",
            match self.conversation.joins_queries {
                true => "are all answered",
                false => "are not all answered, so each goes alone",
            },
        );
        report.observe(
            "64-bit blocks",
            match self.binary {
                Some(Encoding::BigEndian) => "are big-endian",
                Some(Encoding::LittleEndian) => "are little-endian",
                _ => "do not give the frequencies in either byte order",
            },
        );
        let formats = self.formats_agree(base);
        report.run("binary and ASCII agree", formats).await;
        report.run("burst of settings", self.burst(base)).await;
        self.examine_standards(base, report).await;
        let swept = async {
            self.configure(base).await?;
            self.sweep(&mut |_| {}).await
        };
        if report.attempt("sweep after these", swept).await.is_some() {
            let examine = self.dialect.examine(&self.conversation, base, report);
            examine.await;
        }
        // The dialect's trials may have left anything changed.
        (self.configured, self.state) = (None, None);
    }

    /// Reads one sweep of the most points twice. Some links cut long replies short.
    async fn formats_agree(&mut self, base: &Settings) -> Result<(bool, String), Error> {
        let mut settings = base.clone();
        (settings.span.points, settings.bandwidth_hz) = (self.limits.max_points, 10e3);
        self.configure(&settings).await?;
        let binary = self.sweep(&mut |_| {}).await?;
        let mut state = self.configured_state().await?;
        if std::mem::replace(&mut state.encoding, Encoding::Ascii) == Encoding::Ascii {
            let detail = "neither byte order gives the frequencies, so ASCII is used";
            return Ok((false, detail.into()));
        }
        let Some(ascii) = self.read(&state.passes[0], &state).await? else {
            return Ok((false, "the sweep could not be read again".into()));
        };
        let pairs = binary.first().values().iter().zip(&ascii[0].1);
        let apart = pairs.map(|(a, b)| (a - b).norm() / a.norm().max(1.0));
        let apart = apart.fold(0.0, f64::max);
        let points = settings.span.points;
        let detail = format!("one sweep of {points} points, read both ways, is {apart:.1e} apart");
        Ok((apart < PRINTED, detail))
    }

    /// Writes two set-ups in turn with no second try, so that a lost or garbled command shows.
    async fn burst(&mut self, base: &Settings) -> Result<(bool, String), Error> {
        let other = Settings {
            span: Span::log(2e6, 9e6, 21),
            bandwidth_hz: 100.0,
            power_dbm: (base.power_dbm - 1.0).max(self.limits.min_power_dbm),
            averages: 2,
            ..base.clone()
        };
        self.configure(&other).await?;
        let last = self.configured_state().await?.panel;
        self.configure(base).await?;
        let first = self.configured_state().await?.panel;
        (self.configured, self.state) = (None, None);
        let settings = first.0.iter().chain(&last.0);
        let commands: Vec<_> = settings.filter_map(Setting::command).collect();
        let start = Instant::now();
        self.conversation.carry_out(&commands).await?;
        let took = seconds(start.elapsed());
        last.clone().read_back(&self.conversation).await?;
        let count = commands.len();
        Ok((true, format!("{count} settings took {took}, and read back")))
    }

    async fn examine_standards(&mut self, base: &Settings, report: &mut CheckReport) {
        const NAME: &str = "slow standard";
        let mut slow = base.clone();
        (slow.span.points, slow.bandwidth_hz) = (SLOW_POINTS, SLOW_BANDWIDTH_HZ);
        let holds = self.dialect.may_hold_calibration(&self.conversation);
        match report.attempt(NAME, holds).await {
            Some(false) => {}
            Some(true) => {
                let reason = "the instrument may hold a calibration, which a new one would risk";
                report.skip(NAME, reason);
                let sweep = async {
                    self.configure(&slow).await?;
                    let time = self.sweep(&mut |_| {}).await?.seconds();
                    Ok((true, format!("waited for a sweep of {time:.1} s")))
                };
                return report.run("slow sweep", sweep).await;
            }
            None => return,
        }
        if let Some(Some(answer)) = report.attempt(NAME, self.needs_resuming(base)).await {
            report.observe("a calibration, after an ordinary sweep,", answer);
        }
        if let Some((took, overlapped)) = report.attempt(NAME, self.time_standard(&slow)).await {
            let detail = format!("one standard took {}, and was not kept", seconds(took));
            report.record(NAME, true, detail);
            let answer = match overlapped {
                true => "overlaps the commands after it",
                false if took > Duration::from_secs(1) => "blocks the commands after it",
                false => "ended too soon to tell whether it blocks",
            };
            report.observe("a standard", answer);
        }
        let routine = self.dialect.calibration(Method::OnePort, &base.mode);
        if let Some(discard) = routine.and_then(|routine| routine.discard) {
            let commands = [discard];
            let discarded = self.conversation.carry_out(&commands);
            report.attempt("giving up the calibration", discarded).await;
        }
    }

    async fn needs_resuming(&mut self, base: &Settings) -> Result<Option<String>, Error> {
        let routine = self.dialect.calibration(Method::OnePort, &base.mode);
        let Some((resume, standards)) = routine.and_then(|it| Some((it.resume?, it.standards)))
        else {
            return Ok(None);
        };
        self.configure(base).await?;
        self.begin_calibration(Method::OnePort).await?;
        self.sweep(&mut |_| {}).await?;
        let state = self.configured_state().await?;
        let run = self
            .run(&standards[..1], Execution::MayBlock, &state, &mut |_| {})
            .await;
        Ok(Some(match run {
            Ok(()) => format!("goes on without `{resume}`"),
            Err(Error::Rejected { code, .. }) => format!("needs `{resume}` (error {code})"),
            Err(error) => return Err(error),
        }))
    }

    /// How long a standard took, and whether the instrument answered meanwhile.
    async fn time_standard(&mut self, slow: &Settings) -> Result<(Duration, bool), Error> {
        self.configure(slow).await?;
        self.begin_calibration(Method::OnePort).await?;
        let (start, mut overlapped) = (Instant::now(), false);
        let open = Method::OnePort.connections()[0];
        self.measure_standard(open, &mut |done| overlapped |= done < 1.0)
            .await?;
        Ok((start.elapsed(), overlapped))
    }
}
