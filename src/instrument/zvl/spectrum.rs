//! The ZVL's spectrum mode, which is option K1 and listens on port 2.
//!
//! Its commands are those of the R&S FSL. We have seen them in a public driver for the ZVL, but
//! not in its manual, so each setting is read back.

use async_trait::async_trait;

use super::{SYNTAX, network_mode};
use crate::instrument::Error;
use crate::instrument::ieee488::conversation::{Conversation, Encoding};
use crate::instrument::ieee488::panel::{Field, Panel, Setting, Watch};
use crate::instrument::ieee488::spectrum::{Levels, POINTS, Receiver, Segment, watts};
use crate::rf::Span;

/// The noise bandwidth of a Gaussian filter over its 3 dB width.
const NOISE_BANDWIDTH: f64 = 1.0645;
/// The bits of the power status register for an overload of the input, and of the IF.
const OVERLOAD_BITS: u16 = 1 | 1 << 2;
const OVERLOAD: &str = "STAT:QUES:POW?";

/// Changes to the spectrum mode, or says that this unit has none.
pub(super) async fn enter(conversation: &Conversation) -> Result<(), Error> {
    if conversation.attempt(&["INST SAN"]).await? && conversation.text("INST?").await? == "SAN" {
        return Ok(());
    }
    conversation.send(SYNTAX.clear).await?;
    Err(conversation.unsupported(
        "refused `INST SAN`, its spectrum mode, which needs option K1; take the spectra on another analyzer, with --bench files",
    ))
}

/// Tries the spectrum mode, and leaves it again. The network mode keeps its settings meanwhile.
pub(super) async fn try_out(conversation: &Conversation) -> Result<(), Error> {
    enter(conversation).await?;
    network_mode(conversation).await.map(drop)
}

pub(super) struct Port2;

#[async_trait]
impl Receiver for Port2 {
    fn most_attenuation_db(&self) -> f64 {
        30.0
    }

    fn averages_sweeps(&self) -> bool {
        false
    }

    fn attenuator(&self, db: f64) -> Panel {
        Panel(vec![
            Setting::word("INST", "SAN").unsent(),
            Setting::switch("INIT:CONT", false),
            Setting::switch("INP:ATT:AUTO", false),
            Setting::number("INP:ATT", db, 0.0),
        ])
    }

    fn settings(&self, segment: &Segment) -> Panel {
        let (band, resolution_hz) = (segment.band, segment.resolution_hz);
        // The RMS detector averages for as long as the sweep dwells on a point. A sweep must also
        // be slow enough for its filter to settle.
        let readings = f64::from(segment.averages.unwrap_or(1)) * POINTS as f64;
        let settling = 3.0 * (band.stop_hz - band.start_hz) / resolution_hz;
        let seconds = (readings.max(settling) / resolution_hz * 100.0).ceil() / 100.0;
        let mut panel = self.attenuator(segment.attenuation_db);
        panel.0.extend([
            Setting::word("CALC:UNIT:POW", "DBM"),
            Setting::number("DISP:WIND:TRAC1:Y:RLEV:OFFS", 0.0, 0.0),
            Setting::number("DISP:WIND:TRAC1:Y:RLEV", segment.attenuation_db - 20.0, 0.1),
            Setting::word("DISP:WIND:TRAC1:MODE", "WRIT"),
            Setting::word("SENS:DET1", segment.averages.map_or("POS", |_| "RMS")),
            Setting::number("SENS:FREQ:STAR", band.start_hz, 1.0).field(Field::Start),
            Setting::number("SENS:FREQ:STOP", band.stop_hz, 1.0).field(Field::Stop),
            Setting::count("SENS:SWE:POIN", POINTS),
            Setting::word("SENS:BAND:TYPE", "NORM"),
            Setting::number("SENS:BAND:RES", resolution_hz, 0.01).field(Field::Bandwidth),
            Setting::number("SENS:BAND:VID", 10.0 * resolution_hz, 0.01),
            Setting::count("SENS:SWE:COUN", 1),
            Setting::word("TRIG:SOUR", "IMM"),
            Setting::number("SENS:SWE:TIME", seconds, 0.2 * seconds)
                .field(Field::SweepTime)
                .watch(Watch::Never),
        ]);
        panel
    }

    fn trigger(&self, _: &Segment) -> Vec<String> {
        vec!["INIT;*OPC".into()]
    }

    async fn check_input(&self, conversation: &Conversation, command: &str) -> Result<(), Error> {
        match conversation.number_if_known(OVERLOAD).await? {
            Some(bits) if bits as u16 & OVERLOAD_BITS != 0 => {
                Err(conversation.overload(command, format!("`{OVERLOAD}` gives {bits}")))
            }
            _ => Ok(()),
        }
    }

    /// Always as text: the byte order was proven only for the network mode's 64-bit numbers.
    async fn read(
        &self,
        conversation: &Conversation,
        panel: &Panel,
        _: Encoding,
    ) -> Result<Levels, Error> {
        let query = conversation.after("FORM ASC", "TRAC:DATA? TRACE1").await?;
        let levels = conversation.array(&query, Encoding::Ascii, POINTS).await?;
        let is_unswept = levels.iter().all(|&dbm| dbm == levels[0]);
        if is_unswept || levels.iter().any(|dbm| !(-250.0..40.0).contains(dbm)) {
            return Err(conversation.bad_reply(&query, "levels that cannot be a spectrum in dBm"));
        }
        let [start, stop, resolution_hz] = [Field::Start, Field::Stop, Field::Bandwidth]
            .map(|field| panel.get(field).unwrap_or(f64::NAN));
        let grid = Span::linear(start, stop, POINTS).grid();
        let grid = grid.map_err(|error| conversation.unsupported(error.to_string()))?;
        let density = |dbm| watts(dbm) / (NOISE_BANDWIDTH * resolution_hz);
        Ok((grid.hz().into(), levels.into_iter().map(density).collect()))
    }
}
