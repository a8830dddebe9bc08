//! The 4395A's spectrum mode, on input B, which the 43961A adapter leaves free.
//!
//! It follows the sample program for the power in a channel (Programming Manual, page 8-27): the
//! noise format gives dBm in one hertz, so the analyzer allows for its own noise bandwidth.

use async_trait::async_trait;

use crate::instrument::Error;
use crate::instrument::ieee488::conversation::{Conversation, Encoding, parse_number};
use crate::instrument::ieee488::panel::{Field, Panel, Setting, Watch};
use crate::instrument::ieee488::spectrum::{Levels, POINTS, Receiver, Segment, watts};

pub(super) struct InputB;

#[async_trait]
impl Receiver for InputB {
    fn most_attenuation_db(&self) -> f64 {
        50.0
    }

    fn averages_sweeps(&self) -> bool {
        true
    }

    fn attenuator(&self, db: f64) -> Panel {
        Panel(vec![
            Setting::switch("SA", true).unsent(),
            Setting::switch("RFO", false),
            Setting::switch("ATTAUTO", false),
            Setting::number("ATTB", db, 0.0),
            Setting::word("MEAS", "B"),
        ])
    }

    fn settings(&self, segment: &Segment) -> Panel {
        let (band, resolution_hz) = (segment.band, segment.resolution_hz);
        let averages = segment.averages.unwrap_or(1);
        let mut panel = self.attenuator(segment.attenuation_db);
        panel.0.extend([
            Setting::switch("CHAN1", true).unsent(),
            Setting::switch("DUAC", false),
            Setting::word("FMT", "NOISE"),
            Setting::word("SAUNIT", "DBM"),
            Setting::word("MATH", "DATA"),
            Setting::word("DHOLD", "OFF"),
            Setting::number("DATGAIN", 1.0, 0.0),
            Setting::number("DATOVAL", 0.0, 0.0),
            Setting::word("DET", segment.averages.map_or("POS", |_| "SAM")),
            Setting::word("SWPT", "LINF"),
            Setting::number("STAR", band.start_hz, resolution_hz / 4.0).field(Field::Start),
            Setting::number("STOP", band.stop_hz, resolution_hz / 4.0).field(Field::Stop),
            Setting::switch("BWAUTO", false),
            Setting::number("BW", resolution_hz, 0.01),
            // A narrower video filter would average too, on a scale of its own.
            Setting::word("VBWT", "LIN"),
            Setting::number("VBW", resolution_hz, 0.01),
            Setting::word("TRGS", "INT"),
            Setting::switch("AVER", averages > 1),
            // In this mode the analyzer chooses its points.
            Setting::found_number("POIN"),
            Setting::found_number("SWET")
                .field(Field::SweepTime)
                .watch(Watch::Never),
        ]);
        if averages > 1 {
            panel.0.push(Setting::count("AVERFACT", averages as usize));
        }
        panel
    }

    fn trigger(&self, segment: &Segment) -> Vec<String> {
        super::trigger(segment.averages.unwrap_or(1))
    }

    async fn read(
        &self,
        conversation: &Conversation,
        panel: &Panel,
        encoding: Encoding,
    ) -> Result<Levels, Error> {
        let answer = panel.value("POIN").unwrap_or_default();
        let points = parse_number(answer).filter(|it| (2.0..=POINTS as f64).contains(it));
        let points = points.ok_or_else(|| conversation.not_a("2 to 801", "POIN?", answer))?;
        let format = super::format(encoding != Encoding::Ascii);
        let [stimulus, trace] = ["OUTPSWPRM?", "OUTPDTRC?"].map(|it| format!("{format};{it}"));
        let hz = conversation.array(&stimulus, encoding, points as usize);
        let hz = hz.await?;
        let is_at = |hz: f64, end| {
            panel
                .get(end)
                .is_some_and(|it| (hz / it - 1.0).abs() < 0.01)
        };
        if !(hz.is_sorted() && is_at(hz[0], Field::Start) && is_at(hz[hz.len() - 1], Field::Stop)) {
            let problem = "frequencies that are not those of its sweep";
            return Err(conversation.bad_reply(&stimulus, problem));
        }
        let levels = conversation.array(&trace, encoding, hz.len()).await?;
        if levels.iter().any(|dbm| !(-250.0..0.0).contains(dbm)) {
            return Err(conversation.bad_reply(&trace, "levels that cannot be in dBm/Hz"));
        }
        Ok((hz, levels.into_iter().map(watts).collect()))
    }
}
