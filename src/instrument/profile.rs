//! The description of a bench: its analyzer, how to reach it, and what is wired to it.

use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize};

use super::{Flaws, Model, table};
use crate::calibration::{Allowances, BenchLayout, Kit, Leads, Plane};
use crate::formats;
use crate::rf::quantity::de;

/// Each driver adds those of its own.
const BUILT_IN: [(&str, &str); 5] = [
    ("sim", include_str!("../../instruments/sim.toml")),
    ("sim-zvl", include_str!("../../instruments/sim-zvl.toml")),
    (
        "sim-flawed",
        include_str!("../../instruments/sim-flawed.toml"),
    ),
    (
        "sim-narrowband",
        include_str!("../../instruments/sim-narrowband.toml"),
    ),
    ("files", include_str!("../../instruments/files.toml")),
];

/// The `resource` of a bench that is simulated in this process.
const SIMULATED: &str = "sim";
/// The `resource` of a bench whose analyzer is not driven.
const FILES: &str = "files";

/// A profile cannot be found, read or believed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ProfileError(String);

/// A bench, as a TOML file describes it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Profile {
    /// A short name; the file's, if the file gives none.
    #[serde(default)]
    pub name: String,
    /// One line for lists.
    #[serde(default)]
    pub description: String,
    /// The analyzer that must answer. With none, `*IDN?` picks the driver, unless `driver` does.
    #[serde(default, deserialize_with = "model_if_any")]
    pub analyzer: Option<Model>,
    /// The [name](super::Driver::name) of its driver, if that is no [`Model`]. A profile file gives
    /// it as `analyzer` too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub driver: Option<String>,
    /// A VISA resource string, `sim` or `files`. For an analyzer on a serial port, its name or `usb`.
    pub resource: String,
    /// The Prologix or AR488 adapter that a GPIB resource is behind.
    #[serde(default)]
    pub adapter: Option<String>,
    /// The most source power that this bench may be given.
    #[serde(default, deserialize_with = "de::dbm")]
    pub max_power_dbm: f64,
    /// The frequency of the mains.
    #[serde(default = "fifty", deserialize_with = "de::hertz")]
    pub mains_hz: f64,
    /// The calibration standards.
    #[serde(default)]
    pub kit: Kit,
    /// The coupler.
    #[serde(default)]
    pub coupler: Coupler,
    /// The LISN.
    #[serde(default)]
    pub lisn: Lisn,
    /// Where the standards go when an appliance is measured.
    #[serde(default)]
    pub plane: Plane,
    /// The wires between the coupler's plane and the appliance.
    #[serde(default)]
    pub leads: Leads,
    /// What the uncertainty allows for the bench's flaws.
    #[serde(default)]
    pub allowances: Allowances,
    /// The true flaws, if the bench is simulated.
    #[serde(default, skip_serializing_if = "Flaws::are_none")]
    pub flaws: Flaws,
}

/// The coupler and its coax. Calibration removes both, so on a real bench these values only
/// shape the uncertainty; the simulator builds its circuit from them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Coupler {
    /// Its make and serial number.
    pub description: String,
    /// The capacitor that blocks the mains, in F.
    #[serde(deserialize_with = "de::farads")]
    pub capacitance: f64,
    /// The upper -3 dB frequency, in Hz.
    #[serde(deserialize_with = "de::hertz")]
    pub cutoff: f64,
    /// The leakage inductance of its transformer, in H.
    #[serde(deserialize_with = "de::henries")]
    pub leakage: f64,
    /// The length of RG58 to the analyzer, in m.
    #[serde(deserialize_with = "de::metres")]
    pub coax: f64,
}

/// One arm of the LISN. Z_R is measured, so on a real bench these values only shape the
/// uncertainty; the simulator builds its circuit from them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Lisn {
    /// Its make and serial number.
    pub description: String,
    /// The choke, in H.
    #[serde(deserialize_with = "de::henries")]
    pub inductance: f64,
    /// The resistor across it, in ohms.
    #[serde(deserialize_with = "de::ohms")]
    pub resistance: f64,
    /// The resistor in series with the choke, in ohms: 5 in a LISN for 9 to 150 kHz.
    #[serde(deserialize_with = "de::ohms", skip_serializing_if = "is_zero")]
    pub series_resistance: f64,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Default for Coupler {
    fn default() -> Self {
        Self {
            description: String::new(),
            capacitance: 47e-9,
            cutoff: 50e6,
            leakage: 8e-9,
            coax: 1.0,
        }
    }
}

impl Default for Lisn {
    fn default() -> Self {
        Self {
            description: String::new(),
            inductance: 50e-6,
            resistance: 50.0,
            series_resistance: 0.0,
        }
    }
}

fn fifty() -> f64 {
    50.0
}

/// Takes the name of any driver, and keeps it only if it is a model's.
fn model_if_any<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Model>, D::Error> {
    let Some(name) = Option::<String>::deserialize(from)? else {
        return Ok(None);
    };
    match name.parse() {
        Ok(model) => Ok(Some(model)),
        Err(_) if table::named(&name).is_some() => Ok(None),
        Err(_) => {
            let names = Vec::from_iter(table::drivers().into_iter().map(|it| it.name())).join(", ");
            let problem = format!("{name:?} has no driver; use one of {names}");
            Err(serde::de::Error::custom(problem))
        }
    }
}

fn built_in_texts() -> impl Iterator<Item = (&'static str, &'static str)> {
    let of_drivers = table::drivers().into_iter().flat_map(|it| it.profiles());
    BUILT_IN.into_iter().chain(of_drivers.copied())
}

impl Profile {
    /// The names of the built-in profiles.
    pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> {
        built_in_texts().map(|(name, _)| name)
    }

    /// The built-in profile of this name, in any case. `zvl30` means `zvl`.
    pub fn built_in(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace("zvl30", "zvl");
        let (name, text) = built_in_texts().find(|(known, _)| *known == name)?;
        Self::parse(text, name).ok()
    }

    /// The profile of a bare resource string: any analyzer, ideal standards, at most 0 dBm.
    pub fn for_resource(resource: &str) -> Self {
        Self {
            name: resource.into(),
            description: String::new(),
            analyzer: None,
            driver: None,
            resource: resource.into(),
            adapter: None,
            max_power_dbm: 0.0,
            mains_hz: fifty(),
            kit: Kit::default(),
            coupler: Coupler::default(),
            lisn: Lisn::default(),
            plane: Plane::default(),
            leads: Leads::default(),
            allowances: Allowances::default(),
            flaws: Flaws::default(),
        }
    }

    /// What `--bench` names: a built-in profile, a profile file, or a resource string. Either
    /// kind of profile may be followed by `@` and another resource, as in `nanovna@COM3`.
    pub fn find(bench: &str) -> Result<Self, ProfileError> {
        let path = Path::new(bench);
        let is_resource = bench.contains("::") || bench.to_ascii_uppercase().starts_with("ASRL");
        if let Some((profile, resource)) = bench.rsplit_once('@').filter(|_| !path.is_file()) {
            let resource = resource.into();
            return Self::find(profile).map(|profile| Self {
                resource,
                ..profile
            });
        }
        match Self::built_in(bench) {
            Some(profile) => Ok(profile),
            None if path.is_file() => Self::read(path),
            None if is_resource => Ok(Self::for_resource(bench)),
            None => Err(ProfileError(format!(
                "the bench {bench:?} is not a built-in profile ({}), a profile file, or a resource string such as GPIB0::17::INSTR",
                Self::built_in_names().collect::<Vec<_>>().join(", ")
            ))),
        }
    }

    /// Reads a profile file.
    pub fn read(path: &Path) -> Result<Self, ProfileError> {
        let text = formats::text::read(path).map_err(|e| ProfileError(e.to_string()))?;
        Self::parse(&text, &path.display().to_string())
    }

    /// Reads the text of a profile; `origin` names it in errors.
    pub fn parse(text: &str, origin: &str) -> Result<Self, ProfileError> {
        #[derive(Deserialize)]
        struct Named {
            analyzer: Option<String>,
        }
        let mut profile: Self =
            formats::toml::parse(text, origin).map_err(|e| ProfileError(e.to_string()))?;
        if profile.analyzer.is_none() {
            let named = formats::toml::parse::<Named>(text, origin).ok();
            let name = named.and_then(|it| table::named(&it.analyzer?));
            profile.driver = name.map(|it| it.name().into()).or(profile.driver);
        }
        if profile.name.is_empty() {
            let stem = Path::new(origin).file_stem().unwrap_or_default();
            profile.name = stem.to_string_lossy().into_owned();
        }
        let refuse = |problem| ProfileError(format!("{origin}: {problem}"));
        profile.validate().map_err(refuse)?;
        Ok(profile)
    }

    /// Whether the bench is simulated in this process, so that nothing can be live.
    pub fn is_simulated(&self) -> bool {
        self.resource.eq_ignore_ascii_case(SIMULATED)
    }

    /// Whether no analyzer is driven, and the operator saves each sweep as a file.
    pub fn takes_files(&self) -> bool {
        self.resource.eq_ignore_ascii_case(FILES)
    }

    /// The bench as the uncertainty of an appliance sees it.
    pub fn layout(&self) -> BenchLayout {
        BenchLayout {
            plane: self.plane,
            leads: self.leads,
            allowances: self.allowances,
            blocking_capacitance: self.coupler.capacitance,
            coupler_cutoff: self.coupler.cutoff,
            lisn_inductance: self.lisn.inductance,
            lisn_resistance: self.lisn.resistance,
        }
    }

    fn validate(&self) -> Result<(), String> {
        let Self { coupler, lisn, .. } = self;
        let ranges = [
            ("max_power_dbm", self.max_power_dbm, -50.0, 20.0),
            ("mains_hz", self.mains_hz, 10.0, 1000.0),
            ("coupler.capacitance", coupler.capacitance, 1e-12, 1e-3),
            ("coupler.cutoff", coupler.cutoff, 1e4, 1e10),
            ("coupler.leakage", coupler.leakage, 0.0, 1e-4),
            ("coupler.coax", coupler.coax, 0.0, 100.0),
            ("lisn.inductance", lisn.inductance, 1e-9, 0.1),
            ("lisn.resistance", lisn.resistance, 1.0, 1e4),
            ("lisn.series_resistance", lisn.series_resistance, 0.0, 100.0),
        ];
        for (key, value, least, most) in ranges.into_iter().chain(self.flaws.ranges()) {
            if !(least..=most).contains(&value) {
                return Err(format!(
                    "{key} is {value:?}; it must be from {least:?} to {most:?}"
                ));
            }
        }
        let parts = [
            self.kit.validate(),
            self.leads.validate(),
            self.allowances.validate(),
        ];
        parts
            .into_iter()
            .try_for_each(|part| part.map_err(|e| e.to_string()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_profile_reads_and_survives_a_journal() {
        for name in Profile::built_in_names() {
            let profile = Profile::find(name).unwrap();
            assert_eq!(profile.name, name);
            assert_eq!(profile.is_simulated(), name.starts_with("sim"));
            let json = serde_json::to_string(&profile).unwrap();
            assert_eq!(serde_json::from_str::<Profile>(&json).unwrap(), profile);
        }
        assert_eq!(Profile::find("nanovna@COM3").unwrap().resource, "COM3");
        assert_eq!(Profile::find("ZVL30").unwrap().analyzer, Some(Model::Zvl));
    }

    #[test]
    fn a_resource_string_is_a_real_bench_limited_to_0_dbm() {
        let profile = Profile::find("GPIB0::17::INSTR").unwrap();
        assert!(!profile.is_simulated());
        assert_eq!((profile.analyzer, profile.max_power_dbm), (None, 0.0));
    }

    #[test]
    fn mistakes_are_named() {
        let error = |text: &str| {
            let text = format!("resource = 'sim'\n{text}");
            Profile::parse(&text, "lab.toml").unwrap_err().to_string()
        };
        assert!(error("max_power = 3").contains("max_power_dbm"));
        assert!(error("max_power_dbm = nan").contains("lab.toml"));
        assert!(error("analyzer = '8753'").contains("hp4395a, zvl"));
        assert!(error("coupler.capacitance = 47").contains("coupler.capacitance is 47"));
        assert!(error("kit.load.r = 0").contains("load.r"));
        assert!(error("leads.socket = 50").contains("leads.socket is 50"));
        assert!(error("allowances.contact_l = '-1 nH'").contains("contact_l"));
        assert!(error("kit.verification = { r = 0 }").contains("verification.r"));
        assert!(error("flaws.bursts = 2").contains("flaws.bursts is 2"));
        let unknown = Profile::find("simm").unwrap_err().to_string();
        assert!(unknown.contains("sim, sim-zvl"), "{unknown}");
    }
}
