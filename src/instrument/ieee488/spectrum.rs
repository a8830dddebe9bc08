//! Taking a spectrum: guarding the input, and sweeping in segments that miss no line.

use async_trait::async_trait;

use super::Ieee488;
use super::conversation::{Conversation, Encoding, deadline};
use super::panel::{Field, Panel};
use crate::instrument::retry::retry;
use crate::instrument::{Error, PowerSpectrum, Progress, SpectrumSettings};
use crate::rf::statistics::mean;
use crate::rf::{Band, Grid};

/// The points of one sweep.
pub(in crate::instrument) const POINTS: usize = 801;
/// The most power that is let past the attenuator, in dBm: 6 dB under the full scale of a 4395A.
const SAFE_DBM: f64 = -26.0;
const ATTENUATOR_STEP_DB: f64 = 10.0;
/// Power outside the wanted band overloads an input too, so these are looked at first, each with
/// its resolution bandwidth. The second reaches further if the wanted band does.
const SURVEY: [(Band, f64); 2] = [(Band::new(9e3, 1e6), 3e3), (Band::new(1e6, 100e6), 100e3)];
/// With the input fully attenuated, this band holds nothing but the analyzer's own noise.
const QUIET: (Band, f64) = (Band::new(200e6, 212e6), 30e3);
/// Noise that is averaged in volts reads 1.27 times too low, and in decibels 1.78 times.
const NOT_IN_POWER: f64 = 1.12;

/// One sweep in the spectrum mode.
#[derive(Debug, Clone, Copy)]
pub(in crate::instrument) struct Segment {
    pub band: Band,
    pub resolution_hz: f64,
    pub attenuation_db: f64,
    /// The readings that are averaged at each point; `None` asks for their peak instead.
    pub averages: Option<u32>,
}

/// Frequencies, and the level at each in W/Hz.
pub(in crate::instrument) type Levels = (Vec<f64>, Vec<f64>);

/// What differs between the spectrum modes of the models.
#[async_trait]
pub(in crate::instrument) trait Receiver: Send + Sync {
    fn most_attenuation_db(&self) -> f64;

    /// Whether it averages whole sweeps, on a scale that its manual does not name.
    fn averages_sweeps(&self) -> bool;

    /// The settings of the attenuator alone.
    fn attenuator(&self, db: f64) -> Panel;

    /// All settings of `segment`, with the time of one sweep as [`Field::SweepTime`].
    fn settings(&self, segment: &Segment) -> Panel;

    fn trigger(&self, segment: &Segment) -> Vec<String>;

    /// Looks for an overload that the error queue does not show.
    async fn check_input(&self, _: &Conversation, _command: &str) -> Result<(), Error> {
        Ok(())
    }

    /// The last sweep, which was taken with the settings in `panel`.
    async fn read(
        &self,
        conversation: &Conversation,
        panel: &Panel,
        encoding: Encoding,
    ) -> Result<Levels, Error>;
}

pub(in crate::instrument) fn watts(dbm: f64) -> f64 {
    1e-3 * 10f64.powf(dbm / 10.0)
}

impl Ieee488 {
    pub(super) fn fit_spectrum(
        &self,
        wanted: &SpectrumSettings,
    ) -> Result<SpectrumSettings, Error> {
        let (covered, band) = (self.limits.network_band, wanted.band);
        let fitted = match covered.covers(band) {
            true => wanted.fitted(),
            false => Err(format!("takes spectra from {covered}, not {band}")),
        };
        fitted.map_err(|reason| self.conversation.unsupported(reason))
    }

    pub(super) async fn listen(&mut self) -> Result<(), Error> {
        if self.listening {
            return self.attenuate_fully().await;
        }
        if let Some(header) = self.dialect.source() {
            retry!(&self.conversation.link, self.switch_source(header, false))?;
        }
        (self.configured, self.state, self.calibration) = (None, None, None);
        let conversation = &self.conversation;
        retry!(
            &conversation.link,
            self.dialect.enter_spectrum(conversation, &mut self.found)
        )?;
        self.listening = true;
        self.attenuate_fully().await
    }

    /// Leaves the input safe for whatever is plugged in or switched next.
    pub(super) async fn attenuate_fully(&mut self) -> Result<(), Error> {
        self.stop_sweep().await?;
        let receiver = self.dialect.receiver();
        let mut panel = receiver.attenuator(receiver.most_attenuation_db());
        retry!(&self.conversation.link, panel.settle(&self.conversation))?;
        self.sweeping = false;
        Ok(())
    }

    pub(super) async fn take_spectrum(
        &mut self,
        settings: &SpectrumSettings,
        progress: Progress<'_>,
    ) -> Result<PowerSpectrum, Error> {
        if self.averages_power.is_none() {
            self.averages_power = Some(self.prove_averaging().await?);
        }
        let most = self.dialect.receiver().most_attenuation_db();
        let mut db = match settings.attenuation_db {
            Some(db) => db,
            None => self.safe_attenuation(settings.band).await?,
        };
        loop {
            match self.sweep_band(settings, db, progress).await {
                // Pulses can overload an input that their mean power leaves alone.
                Err(Error::Overload { .. }) if settings.attenuation_db.is_none() && db < most => {
                    db += ATTENUATOR_STEP_DB;
                }
                outcome => return outcome,
            }
        }
    }

    /// Whether the analyzer's own averages of noise come out as the mean of single sweeps does.
    async fn prove_averaging(&mut self) -> Result<bool, Error> {
        let receiver = self.dialect.receiver();
        if !receiver.averages_sweeps() {
            return Ok(true);
        }
        let segment = |averages| Segment {
            band: QUIET.0,
            resolution_hz: QUIET.1,
            attenuation_db: receiver.most_attenuation_db(),
            averages: Some(averages),
        };
        let (_, singles) = self.mean_of(&segment(1), 4, &mut |_| {}).await?;
        let (_, averaged) = self.mean_of(&segment(32), 1, &mut |_| {}).await?;
        Ok(mean(singles) < NOT_IN_POWER * mean(averaged))
    }

    /// Steps the attenuator down from its most, looking at the input before each step.
    async fn safe_attenuation(&mut self, wanted: Band) -> Result<f64, Error> {
        let most = self.dialect.receiver().most_attenuation_db();
        let mut db = most;
        loop {
            let dbm = match self.input_dbm(wanted, db).await {
                Err(Error::Overload { .. }) if db < most => return Ok(db + ATTENUATOR_STEP_DB),
                outcome => outcome?,
            };
            let steps = ((dbm - SAFE_DBM) / ATTENUATOR_STEP_DB).ceil();
            let needed = ATTENUATOR_STEP_DB * if steps > 0.0 { steps } else { 0.0 };
            if needed > most {
                let text = format!(
                    "{dbm:.0} dBm reach its spectrum input, and {:.0} dBm are safe; this appliance needs an attenuator on the coupler, and a new calibration through it",
                    SAFE_DBM + most
                );
                return Err(self.conversation.overload("a first spectrum", text));
            }
            if needed >= db {
                return Ok(needed);
            }
            db = needed;
        }
    }

    /// All the power at the input, by the peak detector, which errs on the safe side.
    async fn input_dbm(&mut self, wanted: Band, attenuation_db: f64) -> Result<f64, Error> {
        let (mut survey, mut total) = (SURVEY, 0.0);
        survey[1].0.stop_hz = survey[1].0.stop_hz.max(wanted.stop_hz);
        for (band, resolution_hz) in survey {
            let segment = Segment {
                band,
                resolution_hz,
                attenuation_db,
                averages: None,
            };
            let (_, levels) = self.mean_of(&segment, 1, &mut |_| {}).await?;
            total += mean(levels) * (band.stop_hz - band.start_hz);
        }
        Ok(10.0 * (1e3 * total).log10())
    }

    /// The points lie at most half a resolution bandwidth apart. Their sum then holds the power of
    /// every line, wherever it falls between them.
    async fn sweep_band(
        &mut self,
        settings: &SpectrumSettings,
        attenuation_db: f64,
        progress: Progress<'_>,
    ) -> Result<PowerSpectrum, Error> {
        let (Band { start_hz, stop_hz }, resolution_hz) = (settings.band, settings.resolution_hz);
        let count = ((stop_hz - start_hz) / (resolution_hz * (POINTS - 1) as f64 / 2.0)).ceil();
        let edge = |k: f64| match k < count {
            true if k > 0.0 => (start_hz + (stop_hz - start_hz) * k / count).round(),
            true => start_hz,
            false => stop_hz,
        };
        let (averages, sweeps) = match self.averages_power {
            Some(true) => (settings.averages, 1),
            _ => (1, settings.averages),
        };
        let (mut hz, mut levels) = (Vec::new(), Vec::new());
        for k in (0..count as u32).map(f64::from) {
            let segment = Segment {
                band: Band::new(edge(k), edge(k + 1.0)),
                resolution_hz,
                attenuation_db,
                averages: Some(averages),
            };
            let mut share = |done: f64| progress((k + done) / count);
            let (more_hz, more) = self.mean_of(&segment, sweeps, &mut share).await?;
            let known = hz.last().copied().unwrap_or(f64::MIN);
            let first = more_hz.partition_point(|&f| f <= known + resolution_hz * 1e-4);
            hz.extend(&more_hz[first..]);
            levels.extend(&more[first..]);
        }
        let spectrum = Grid::new(hz).ok();
        let spectrum = spectrum.and_then(|grid| PowerSpectrum::new(grid, levels));
        let refusal = || {
            self.conversation
                .unsupported("gave levels that make no spectrum")
        };
        let mut spectrum = spectrum.ok_or_else(refusal)?;
        spectrum.resolution_hz = Some(resolution_hz);
        spectrum.attenuation_db = Some(attenuation_db);
        Ok(spectrum)
    }

    /// The mean power of several sweeps of `segment`, whose settings are proven to have held.
    async fn mean_of(
        &mut self,
        segment: &Segment,
        sweeps: u32,
        progress: Progress<'_>,
    ) -> Result<Levels, Error> {
        self.stop_sweep().await?;
        let mut panel = self.dialect.receiver().settings(segment);
        retry!(&self.conversation.link, panel.settle(&self.conversation))?;
        let (mut hz, mut sum, count) = (Vec::new(), Vec::new(), f64::from(sweeps));
        for taken in (0..sweeps).map(f64::from) {
            let mut share = |done: f64| progress((taken + done) / count);
            let (read_hz, levels) = retry!(
                &self.conversation.link,
                self.sweep_segment(segment, &panel, &mut share)
            )?;
            sum.resize(levels.len(), 0.0);
            for (sum, level) in sum.iter_mut().zip(levels) {
                *sum += level / count;
            }
            hz = read_hz;
        }
        let conversation = &self.conversation;
        retry!(&conversation.link, panel.verify(conversation, false))?;
        Ok((hz, sum))
    }

    async fn sweep_segment(
        &mut self,
        segment: &Segment,
        panel: &Panel,
        progress: Progress<'_>,
    ) -> Result<Levels, Error> {
        self.stop_sweep().await?;
        let (receiver, conversation) = (self.dialect.receiver(), &self.conversation);
        let sweeps = segment.averages.filter(|_| receiver.averages_sweeps());
        let each = panel.get(Field::SweepTime).unwrap_or(0.0).clamp(1e-3, 1e5);
        let seconds = each * f64::from(sweeps.unwrap_or(1));
        let trigger = receiver.trigger(segment);
        let (command, mut commands) = (trigger.join(";"), vec![conversation.syntax.clear]);
        commands.extend(trigger.iter().map(String::as_str));
        self.sweeping = true;
        conversation.send_in_order(&commands).await?;
        self.sweeping = !conversation.wait(seconds, progress).await?;
        conversation.check_errors(&command).await?;
        receiver.check_input(conversation, &command).await?;
        if self.sweeping {
            return Err(Error::Deadline {
                instrument: conversation.instrument(),
                command,
                seconds: deadline(seconds),
                advice: "look at its screen for a message, and repeat the step",
            });
        }
        let encoding = self.binary.unwrap_or(Encoding::Ascii);
        receiver.read(conversation, panel, encoding).await
    }
}
