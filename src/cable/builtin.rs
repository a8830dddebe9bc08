//! The cables that need no definition.

use super::dielectric::PINNED_HZ;
use super::{Cable, CrossSection, Earth, Ladder, SeriesSection, Sheath, ShuntSection, TwoWire};
use crate::rf::Band;

/// The permittivity and the loss tangent at 10 MHz that two wires in a uniform dielectric need to
/// match the cable behind [`measured`]. It is the only mains PVC that we have data for.
const PVC: (f64, f64) = (3.46, 0.052);

impl Cable {
    /// The names that [`builtin`](Self::builtin) knows.
    pub const BUILTIN: &[&str] = &[
        "3g1.5",
        "3g2.5",
        "ubc",
        "twin-earth-1.5",
        "twin-earth-2.5",
        "nym-1.5",
        "nym-2.5",
        "nm-b-14",
        "nm-b-12",
        "conduit-1.5",
        "conduit-2.5",
    ];

    /// A causal model of a PVC mains cable, by its name in any case. Only `ubc` comes from a
    /// measurement. The others are starting values, worked out from typical sizes.
    pub fn builtin(name: &str) -> Option<Self> {
        let flat = |sizes| in_pvc(Sheath::Flat, Earth::Bare, sizes);
        let round = |sizes| in_pvc(Sheath::Round, Earth::Insulated, sizes);
        // The "sheath" of loose wires is the air in their conduit.
        let loose = |sizes| CrossSection {
            outer_permittivity: 1.0,
            outer_loss_tangent: 0.0,
            ..round(sizes)
        };
        // A thin jacket leaves paper and air around the wires; a third of it is taken as PVC.
        let jacketed = |sizes| CrossSection {
            outer_permittivity: 2.0,
            outer_loss_tangent: 0.03,
            ..flat(sizes)
        };
        // The earth wire of twin and earth is one size smaller: 1 mm² and 1.5 mm².
        let thin_earth = |radius, section| CrossSection {
            earth_radius: Some(radius),
            ..section
        };
        Some(match name.to_ascii_lowercase().as_str() {
            "3g1.5" => Self::TwoWire(TwoWire::in_pvc(0.69e-3, 4e-3)),
            "3g2.5" => Self::TwoWire(TwoWire::in_pvc(0.89e-3, 5e-3)),
            "ubc" => Self::Ladder(measured()),
            "twin-earth-1.5" => {
                Self::CrossSection(thin_earth(0.564e-3, flat([690, 700, 4400, 4700])))
            }
            "twin-earth-2.5" => {
                Self::CrossSection(thin_earth(0.69e-3, flat([890, 800, 5300, 5500])))
            }
            "nym-1.5" => Self::CrossSection(round([690, 600, 2700, 8800])),
            "nym-2.5" => Self::CrossSection(round([890, 700, 3300, 10000])),
            "nm-b-14" => Self::CrossSection(jacketed([814, 480, 5000, 4400])),
            "nm-b-12" => Self::CrossSection(jacketed([1026, 480, 5800, 4800])),
            "conduit-1.5" => Self::CrossSection(loose([690, 700, 4500, 16000])),
            "conduit-2.5" => Self::CrossSection(loose([890, 800, 5000, 16000])),
            _ => return None,
        })
    }
}

/// The sizes are in micrometres: a wire's radius, its insulation, the spacing and the sheath.
fn in_pvc(sheath: Sheath, earth: Earth, sizes: [u16; 4]) -> CrossSection {
    let [radius, insulation, spacing, sheath_diameter] = sizes.map(|size| f64::from(size) / 1e6);
    CrossSection {
        radius,
        spacing,
        insulation,
        sheath,
        sheath_diameter,
        earth,
        inner_permittivity: PVC.0,
        inner_loss_tangent: PVC.1,
        outer_permittivity: PVC.0,
        outer_loss_tangent: PVC.1,
        pinned_at: Some(PINNED_HZ),
        ..CrossSection::default()
    }
}

/// `cable extract` and `cable fit --sections 4` on CABLE1.S2P: 30 m of mains cable, measured at the
/// University of British Columbia by Huo, Wang, Lampe and Leung (Sensors 24(2):335, 2024).
fn measured() -> Ladder {
    let shunt = [
        (134.5e3, 153.7e-15),
        (1580.0, 4.986e-12),
        (2353.0, 1.184e-12),
    ];
    Ladder {
        r: 0.2018,
        l: 450.96e-9,
        g: 54.31e-6,
        c: 80.357e-12,
        series: vec![SeriesSection {
            r: 1.266,
            l: 44.57e-9,
        }],
        shunt: shunt.map(|(r, c)| ShuntSection { r, c }).into(),
        band: Some(Band::new(1.8e6, 30e6)),
        ..Ladder::default()
    }
}
