//! A switch for each way in which a real analyzer may differ from what its manuals suggest.

use std::str::FromStr;

use crate::rf::Complex;
use crate::transport::excerpt;

/// One doubtful behaviour, switched the less convenient way. It is read from its name, such as
/// `slow-settings` or `raw-gain=-1`. An analyzer ignores a quirk that is not its own.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Quirk {
    /// Each setting takes 0.7 s, whatever the time scale, and the bus is held meanwhile.
    SlowSettings,
    /// Of several queries in one message, only the last is answered.
    SingleQueries,
    /// The switch of the correction reads as on where no calibration applies.
    CorrectionFlag,
    /// 4395A: uncorrected impedance is the true one times this gain. `0.1`, `j`, `-1`, `2-3j`.
    RawGain(Complex),
    /// 4395A: a trigger or a restart of averaging serves only the active channel.
    OneChannel,
    /// 4395A: a coupled channel follows a change of mode, and so loses its calibration.
    CoupledMode,
    /// 4395A: the impedance mode refuses the attenuators' commands.
    NoAttenuators,
    /// 4395A: the impedance mode refuses one point per trigger.
    NoPointTrigger,
    /// 4395A: after an ordinary sweep, a calibration goes on only after `RESC`.
    NeedsResume,
    /// 4395A: a standard blocks the commands after it, as on the ZVL.
    BlockingStandards,
    /// 4395A: the data array of the impedance mode holds ohms, as on the 4294A.
    OhmsArray,
    /// 4395A: a held trace shows another quantity only after the next sweep.
    StaleDisplay,
    /// 4395A: the port extension and the fixture act after the data array.
    LateExtension,
    /// 4395A: correction goes off for good on a parameter that the calibration does not cover.
    StickyCorrection,
    /// ZVL: a selection, a format and a restart of averaging wait for the end of their message.
    DeferredCommands,
    /// ZVL: `INST` takes and gives a channel, as on the ZVA.
    ChannelInstrument,
    /// ZVL: the frequencies are those of the active trace, so there must be one.
    StimulusFromTrace,
    /// ZVL: it knows none of the commands of related models, except the source's switch.
    FewCommands,
    /// ZVL: it has no command that switches its source.
    NoSourceSwitch,
    /// NanoVNA: the original firmware, with 101 points, no binary scans, and no way to ask for
    /// uncorrected readings.
    OriginalFirmware,
    /// NanoVNA: numbers are printed with a decimal comma.
    DecimalComma,
    /// NanoVNA: a clone whose scan ignores its mask, and prints nothing.
    NoMask,
    /// NanoVNA V2: its records carry no checksum.
    NoChecksum,
    /// 4395A: the spectrum mode averages its sweeps in decibels.
    LogAveraging,
    /// ZVL: it lacks the option for the spectrum mode.
    NoSpectrumMode,
}

/// Text that does not name a [`Quirk`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct QuirkError(String);

impl Quirk {
    /// Every quirk by its name, with its usual value.
    pub const ALL: &[(&str, Self)] = &[
        ("slow-settings", Self::SlowSettings),
        ("single-queries", Self::SingleQueries),
        ("correction-flag", Self::CorrectionFlag),
        ("raw-gain", Self::RawGain(Complex::new(0.0, 1.0))),
        ("one-channel", Self::OneChannel),
        ("coupled-mode", Self::CoupledMode),
        ("no-attenuators", Self::NoAttenuators),
        ("no-point-trigger", Self::NoPointTrigger),
        ("needs-resume", Self::NeedsResume),
        ("blocking-standards", Self::BlockingStandards),
        ("ohms-array", Self::OhmsArray),
        ("stale-display", Self::StaleDisplay),
        ("late-extension", Self::LateExtension),
        ("sticky-correction", Self::StickyCorrection),
        ("deferred-commands", Self::DeferredCommands),
        ("channel-instrument", Self::ChannelInstrument),
        ("stimulus-from-trace", Self::StimulusFromTrace),
        ("few-commands", Self::FewCommands),
        ("no-source-switch", Self::NoSourceSwitch),
        ("original-firmware", Self::OriginalFirmware),
        ("decimal-comma", Self::DecimalComma),
        ("no-mask", Self::NoMask),
        ("no-checksum", Self::NoChecksum),
        ("log-averaging", Self::LogAveraging),
        ("no-spectrum-mode", Self::NoSpectrumMode),
    ];
}

impl FromStr for Quirk {
    type Err = QuirkError;

    fn from_str(text: &str) -> Result<Self, QuirkError> {
        let (name, value) = match text.trim().split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (text.trim(), None),
        };
        let known = Self::ALL
            .iter()
            .find(|(it, _)| it.eq_ignore_ascii_case(name));
        let problem = match (known, value) {
            (Some(&(_, quirk)), None) => return Ok(quirk),
            (Some((_, Self::RawGain(_))), Some(value)) => match value.parse::<Complex>() {
                Ok(gain) if (1e-3..=1e3).contains(&gain.norm()) => return Ok(Self::RawGain(gain)),
                _ => "write the gain like 0.1, -1, j or 2-3j, from 0.001 to 1000 in size".into(),
            },
            (Some(_), Some(_)) => "only raw-gain takes a value".into(),
            (None, _) => format!(
                "there is no quirk `{}`; use one of {}",
                excerpt(name.as_bytes(), 40),
                Vec::from_iter(Self::ALL.iter().map(|(name, _)| *name)).join(", ")
            ),
        };
        Err(QuirkError(problem))
    }
}
