//! What a channel means: notches, data rate, echoes, and statistics over many homes.

mod comparison;
pub(crate) mod cycle;
pub(crate) mod ensemble;
pub mod fit;
pub(crate) mod impact;
mod mimo;
pub(crate) mod multipath;
mod notch;
pub(crate) mod paths;
pub(crate) mod prediction;
pub(crate) mod rate;
pub(crate) mod rational;
mod spread;
pub(crate) mod survey;
mod switching;
pub(crate) mod time;

pub use comparison::{Comparison, NotchOffset};
pub use impact::{Cost, Costs, Error as LinkError};
pub use mimo::{Mimo, StreamRates};
pub use notch::{Notch, NotchChanges, notches};
pub use prediction::{Plug, Prediction};
pub use rate::{BitLoading, Limit, Modem, ModemOptions, Noise, Rate, RateError, TonePlan};
pub use spread::{Influence, Interval, NotchSpread, Sampling, Spread};
pub use survey::{Link, Place, Survey};
pub use switching::{CycleChannels, CyclePart};
