//! The proof of what the 4395A's data array holds in impedance mode.
//!
//! The manual implies a reflection, without naming its reference; the 4294A's array holds ohms.
//! The displayed R and X are beyond doubt, but triple the bytes. So the array is held against
//! them once, and then read alone.

use crate::instrument::Error;
use crate::instrument::ieee488::conversation::{Conversation, Encoding};
use crate::instrument::ieee488::panel::{Panel, Setting, Watch};
use crate::rf::{Complex, impedance_of, reflection_of};

/// How far the array may be from what is displayed, in reflection. Both come from one sweep, so
/// only rounding to single precision is allowed for.
const ROUNDING: f64 = 1e-4;

/// An open or a short reads alike against any reference. A sweep is a proof only if, at some
/// point, the comparison is tighter than this share of the impedance.
const DECISIVE: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    Reflection,
    Ohms,
}

impl Form {
    fn reflection(self, held: Complex) -> Complex {
        match self {
            Self::Reflection => held,
            Self::Ohms => reflection_of(held),
        }
    }

    /// The impedance, and how far its displayed parts may be from it.
    fn ohms(self, held: Complex) -> (Complex, f64) {
        let reflection = self.reflection(held);
        let ohms = impedance_of(reflection);
        let slope = (ohms + 50.0).norm_sqr() / 100.0;
        (ohms, ROUNDING * reflection.norm().max(1.0) * slope)
    }

    /// The first point at which the array and the displayed `part` of the impedance disagree.
    fn mismatch(self, data: &[Complex], shown: &[f64], part: fn(Complex) -> f64) -> Option<usize> {
        data.iter().zip(shown).position(|(&held, shown)| {
            let (ohms, within) = self.ohms(held);
            (part(ohms) - shown).abs() > within
        })
    }
}

#[derive(Default)]
pub(super) struct Proof {
    pub proven: Option<Form>,
    /// What acts after the calibration, and perhaps after the array. The proof holds for this only.
    pub in_use: Vec<String>,
    /// The form that R has confirmed, while X waits for a sweep of its own.
    awaiting: Option<Form>,
    /// Whether the screen was seen to keep its old trace until the next sweep.
    pub needed_second_sweep: bool,
}

/// The array does not depend on the display, so only the proof needs these, and none is watched.
pub(super) fn display() -> impl Iterator<Item = Setting> {
    let words = [("FMT", "LINY"), ("MATH", "DATA"), ("DHOLD", "OFF")];
    let words = words.map(|(header, word)| Setting::word(header, word));
    let numbers = [Setting::count("DATGAIN", 1), Setting::count("DATOVAL", 0)];
    let all = words.into_iter().chain(numbers);
    all.map(|setting| setting.watch(Watch::Never))
}

pub(super) fn showing(quantity: &str) -> Setting {
    Setting::word("MEAS", quantity).watch(Watch::Never)
}

impl Proof {
    /// Told of each set-up, which shows R.
    pub fn begin(&mut self, in_use: Vec<String>) {
        self.proven = self.proven.filter(|_| in_use == self.in_use);
        (self.in_use, self.awaiting) = (in_use, None);
    }

    /// The reflections that `data` stands for; `None` if the proof needs one more sweep.
    pub async fn reflections(
        &mut self,
        conversation: &Conversation,
        data: Vec<Complex>,
        format: &str,
        encoding: Encoding,
    ) -> Result<Option<Vec<Complex>>, Error> {
        let convert = |form: Form| Some(data.iter().map(|&held| form.reflection(held)).collect());
        if let Some(form) = self.proven {
            return Ok(convert(form));
        }
        let query = conversation.after(format, "OUTPDTRC?").await?;
        let displayed = async |quantity| {
            Panel(vec![showing(quantity)]).settle(conversation).await?;
            let pairs = conversation.array(&query, encoding, 2 * data.len()).await?;
            Ok::<Vec<f64>, Error>(pairs.into_iter().step_by(2).collect())
        };
        let form = match self.awaiting {
            Some(form) => form,
            None => {
                let shown = displayed("IRE").await?;
                let [reflection, ohms] = [Form::Reflection, Form::Ohms]
                    .map(|form| form.mismatch(&data, &shown, |z| z.re));
                match (reflection, ohms) {
                    (None, _) => Form::Reflection,
                    (_, None) => Form::Ohms,
                    (Some(i), _) => {
                        return Err(self.disproven(conversation, "R", i, &data, &shown));
                    }
                }
            }
        };
        let shown = displayed("IIM").await?;
        match form.mismatch(&data, &shown, |z| z.im) {
            Some(i) if self.awaiting.is_some() => {
                return Err(self.disproven(conversation, "X", i, &data, &shown));
            }
            Some(_) => {
                self.awaiting = Some(form);
                return Ok(None);
            }
            None => self.needed_second_sweep |= self.awaiting.take().is_some(),
        }
        let decisive = |&held: &Complex| {
            let (ohms, within) = form.ohms(held);
            within < DECISIVE * ohms.norm()
        };
        match data.iter().any(decisive) {
            true => self.proven = Some(form),
            // The next sweep tries again, from R.
            false => Panel(vec![showing("IRE")]).settle(conversation).await?,
        }
        Ok(convert(form))
    }

    fn disproven(
        &self,
        conversation: &Conversation,
        part: &str,
        point: usize,
        data: &[Complex],
        shown: &[f64],
    ) -> Error {
        let remedy = match self.in_use.is_empty() {
            true => "check the bench, and report this".into(),
            false => format!("switch off {}", self.in_use.join(" and ")),
        };
        conversation.bad_reply("OUTPDATA?", format!(
            "{:.5} at point {}, which does not match the {:.5} ohm that it shows as {part}; {remedy}",
            data[point], point + 1, shown[point]
        ))
    }
}
