//! The table of drivers, and the way from a link to an analyzer.

use std::sync::{PoisonError, RwLock};

use async_trait::async_trait;

use super::retry::retry;
use super::{Analyzer, Error, Identity, Profile, Segmented, hp4395a, nanovna, zvl};
use crate::transport::{Framing, Link, excerpt};

/// One row for each analyzer.
const BUILT_IN: &[&dyn Driver] = &[
    &hp4395a::Row,
    &zvl::Row,
    &nanovna::shell::Row,
    &nanovna::v2::Row,
];

static REGISTERED: RwLock<Vec<&'static dyn Driver>> = RwLock::new(Vec::new());

/// A row of the table of drivers: how an analyzer is named, recognised and opened.
///
/// Long sweeps, the profile's power limit and a second try at opening are added around every
/// driver. `examples/driver.rs` [`register`]s one.
#[async_trait]
pub trait Driver: Sync {
    /// Its name in a profile's `analyzer`, in lower case, such as `hp4395a`.
    fn name(&self) -> &'static str;

    /// Its name in messages, such as `HP 4395A`.
    fn title(&self) -> &'static str;

    /// Whether this is the driver for the instrument that gave this answer to `*IDN?`.
    fn recognises(&self, _identity: &Identity) -> bool {
        false
    }

    /// Whether the instrument knows `*IDN?`. If not, that is never sent, and a profile must name
    /// the driver.
    fn answers_idn(&self) -> bool {
        self.framing().is_none()
    }

    /// For an instrument on a serial port that does not speak IEEE 488.2: how its messages are
    /// framed. The port is then opened directly, with no VISA.
    fn framing(&self) -> Option<&'static dyn Framing> {
        None
    }

    /// The USB vendor and product ids by which such a port is found.
    fn usb_ids(&self) -> &'static [(u16, u16)] {
        &[]
    }

    /// Built-in profiles for `--bench`, each a name and the text of a profile file.
    fn profiles(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// Makes the analyzer at the end of `link`. `identity` is its answer to `*IDN?`, if it
    /// [knows that](Self::answers_idn).
    async fn open(
        &self,
        link: Link,
        identity: Option<Identity>,
    ) -> Result<Box<dyn Analyzer>, Error>;
}

/// Adds a driver for the rest of this process, ahead of those that are there. Call it before
/// [`main`](crate::main), and the command line, the live view and replay all use it.
pub fn register(driver: &'static dyn Driver) {
    let mut registered = REGISTERED.write().unwrap_or_else(PoisonError::into_inner);
    registered.insert(0, driver);
}

/// Every driver, in the order in which they are tried.
pub fn drivers() -> Vec<&'static dyn Driver> {
    let registered = REGISTERED.read().unwrap_or_else(PoisonError::into_inner);
    [&registered, BUILT_IN].concat()
}

/// The driver of this name, in any case.
pub(crate) fn named(name: &str) -> Option<&'static dyn Driver> {
    let mut all = drivers().into_iter();
    all.find(|driver| driver.name().eq_ignore_ascii_case(name))
}

/// Asks the instrument who it is, and returns its driver. Sweeps of more points than the
/// instrument allows are [joined from segments](Segmented).
///
/// Source power is limited only by the instrument; [`Profile::connect`] also applies the bench's
/// limit.
pub async fn connect(link: Link) -> Result<Box<dyn Analyzer>, Error> {
    let analyzer = retry!(&link, open(&link, None))?;
    Ok(Box::new(Segmented::new(analyzer)))
}

impl Profile {
    /// Like [`connect`], but refuses another analyzer than the profile's, and from then on any
    /// power above its limit.
    pub async fn connect(&self, link: Link) -> Result<Box<dyn Analyzer>, Error> {
        let expected = self.driver_name().map(|name| {
            named(name).ok_or_else(|| Error::Unsupported {
                instrument: format!("instrument on {}", link.name()),
                reason: format!("needs the driver {name:?}, which this program does not have"),
            })
        });
        let expected = expected.transpose()?;
        let analyzer = retry!(&link, open(&link, expected))?;
        Ok(Box::new(Segmented::new(analyzer).capped_by(self)))
    }

    /// The profile's driver, if it opens a serial port directly.
    pub(crate) fn serial_driver(&self) -> Option<&'static dyn Driver> {
        named(self.driver_name()?).filter(|driver| driver.framing().is_some())
    }

    /// The name of the driver that the profile asks for.
    pub(crate) fn driver_name(&self) -> Option<&str> {
        self.analyzer
            .map(super::Model::name)
            .or(self.driver.as_deref())
    }
}

async fn open(link: &Link, expected: Option<&dyn Driver>) -> Result<Box<dyn Analyzer>, Error> {
    if let Some(driver) = expected.filter(|driver| !driver.answers_idn()) {
        link.set_instrument(driver.title());
        return driver.open(link.clone(), None).await;
    }
    let instrument = format!("instrument on {}", link.name());
    let reply = link.query("*IDN?").await?;
    let shown = excerpt(reply.as_bytes(), 100);
    let identity = Identity::parse(&reply);
    let recognises = |driver: &&dyn Driver| identity.iter().any(|it| driver.recognises(it));
    let Some(driver) = expected.into_iter().chain(drivers()).find(recognises) else {
        let known = drivers().into_iter().filter(|driver| driver.answers_idn());
        let titles: Vec<_> = known.map(Driver::title).collect();
        return Err(Error::Reply {
            instrument,
            command: "*IDN?".into(),
            problem: format!(
                "`{shown}`, for which there is no driver (there are: {}); check the address",
                titles.join(", ")
            ),
        });
    };
    if let Some(expected) = expected.filter(|expected| !recognises(expected)) {
        let reason = format!(
            "is `{shown}`, not the {} of the bench profile; check the address, or change `analyzer` in the profile",
            expected.title()
        );
        return Err(Error::Unsupported { instrument, reason });
    }
    link.set_instrument(driver.title());
    driver.open(link.clone(), identity).await
}
