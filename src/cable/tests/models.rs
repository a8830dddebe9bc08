use std::f64::consts::{PI, TAU};

use super::*;
use crate::cable::{Error, Polynomial, Tabulated, TwoWire};
use crate::rf::{Band, SPEED_OF_LIGHT, Span};

const WIRES: TwoWire = TwoWire::new(0.89e-3, 5e-3, 3.15, 0.02);
const DC_OHMS: f64 = 2.0 / (5.8e7 * PI * 0.89e-3 * 0.89e-3);

fn parse(text: &str) -> Result<Cable, String> {
    let cable: Cable = toml::from_str(text).map_err(|error| error.to_string())?;
    cable.validate().map_err(|error| error.to_string())?;
    Ok(cable)
}

#[test]
fn the_constant_cable_has_its_check_values() {
    let constants = at(&Cable::reference("constant").unwrap(), 30e6);
    assert_near(constants.characteristic_impedance(30e6).norm(), 109.9, 5e-4);
    assert_near(constants.velocity(30e6) / SPEED_OF_LIGHT, 0.632, 5e-4);
    assert_near(
        constants.propagation(30e6).re,
        0.28 / (2.0 * 109.92) + 90e-6 * 109.92 / 2.0,
        1e-3,
    );
}

#[test]
fn losses_that_grow_with_frequency_follow_their_formulas() {
    let cable = parse("model = 'rlgc'\nr = 0.01\nr_sqrt_f = 1e-4\nl = '580 nH/m'\nc = '48pF'\ng = '1 uS'\nloss_tangent = '2%'").unwrap();
    let constants = at(&cable, 4e6);
    assert_near(constants.r, 0.21, 1e-12);
    assert_near(constants.g, 1e-6 + TAU * 4e6 * 48e-12 * 0.02, 1e-12);
    assert!(!cable.is_causal());
    // The surface resistance of copper at 30 MHz, over the girth of each of two wires.
    assert_near(
        at(&Cable::reference("skin-effect").unwrap(), 30e6).r,
        2.0 * 0.2556,
        1e-3,
    );
}

#[test]
fn two_wires_have_their_check_values() {
    let constants = at(&Cable::TwoWire(WIRES), 1e12);
    assert_near(constants.l, 677.1e-9, 1e-4);
    assert_near(constants.c, 51.77e-12, 1e-4);
    assert_near((constants.l / constants.c).sqrt(), 114.4, 5e-4);
    let surface = (PI * 1e12 * 4e-7 * PI / 5.8e7).sqrt();
    assert_near(
        constants.r,
        surface / (PI * 0.89e-3) / (1.0 - (1.78f64 / 5.0).powi(2)).sqrt(),
        1e-4,
    );
    assert_near(constants.g, TAU * 1e12 * 51.77e-12 * 0.02, 1e-4);
}

#[test]
fn two_wires_are_exact_at_dc() {
    let constants = at(&builtin(), 0.0);
    assert_near(constants.r, DC_OHMS, 1e-12);
    assert_near(constants.l, 4e-7 * ((5.0f64 / 0.89).ln() + 0.25), 1e-8);
    assert_eq!(constants.g, 0.0);
    assert!(constants.characteristic_impedance(0.0).is_finite());
    assert_near(
        constants.scattering(0.0, 100.0).m21.re,
        100.0 / (100.0 + 100.0 * DC_OHMS),
        1e-12,
    );
}

#[test]
fn the_skin_effect_is_that_of_the_bessel_functions() {
    // x·I₀(x)/(2·I₁(x)), on both sides of the change of formula near 1.1 MHz.
    let far_apart = Cable::TwoWire(TwoWire {
        spacing: 0.999,
        ..WIRES
    });
    for (hz, real, imaginary) in [
        (1e3, 1.000_684_945_8, 0.045_327_211_2),
        (1e4, 1.064_989_333_8, 0.438_760_067_7),
        (1e5, 2.401_546_922_8, 2.101_573_418_5),
        (1.05e6, 7.156_757_966, 6.892_682_124_5),
        (1.15e6, 7.477_559_012_7, 7.214_129_560_9),
        (5e7, 47.865_446_035_2, 47.613_466_759),
    ] {
        let constants = at(&far_apart, hz);
        assert_near(constants.r / DC_OHMS, real, 3e-6);
        let internal = constants.l - 4e-7 * (0.999f64 / 1.78e-3).acosh();
        assert_near(TAU * hz * internal / DC_OHMS, imaginary, 1e-5);
    }
}

#[test]
fn the_simplified_forms_have_their_check_values_and_a_warning() {
    let cable = Cable::TwoWire(TwoWire {
        simplified: true,
        conductivity: 5.45e8,
        ..WIRES
    });
    let constants = at(&cable, 1e6);
    assert_near(constants.r, 15.4e-3, 3e-3);
    assert_near(constants.l, 218.5e-9, 3e-4);
    assert_near(constants.c, 57.27e-12, 1e-4);
    assert_near(constants.g, 7.2e-6, 1e-3);
    assert_near(constants.velocity(1e6) / SPEED_OF_LIGHT, 0.94, 5e-3);
    assert_mentions(
        &cable.warnings(&Span::default().grid().unwrap()),
        "one wire only",
    );
}

#[test]
fn the_built_in_dielectric_is_pinned_and_obeys_kramers_kronig() {
    let cable = builtin();
    assert_near(at(&cable, 10e6).c, 51.77e-12, 1e-4);
    assert_near(at(&cable, 10e6).g, TAU * 10e6 * 51.77e-12 * 0.02, 1e-4);
    // Where the loss is flat, dC/d(ln f) = -(2/π)·G/ω.
    let fall = at(&cable, 0.5e6).c - at(&cable, 2e6).c;
    assert_near(
        fall / 4f64.ln(),
        2.0 / PI * at(&cable, 1e6).g / (TAU * 1e6),
        1e-3,
    );
    let wide = Span::linear(0.0, 1e9, 101).grid().unwrap();
    for name in Cable::BUILTIN {
        let cable = Cable::builtin(name).unwrap();
        assert!(cable.is_causal());
        let grid = cable
            .band()
            .map_or(wide.clone(), |it| wide.within(it).unwrap());
        assert_eq!(cable.warnings(&grid), [""; 0], "{name}");
    }
    assert_near(
        at(&Cable::builtin("3g1.5").unwrap(), 0.0).r,
        2.0 / (5.8e7 * 1.5e-6),
        5e-3,
    );
}

#[test]
fn polynomials_rounded_to_one_digit_raise_both_warnings() {
    let per_metre = |terms: &[f64], cells: f64| terms.iter().map(|term| term * cells).collect();
    let cable = Cable::Polynomial(Polynomial {
        r: per_metre(&[3.3e-2, -8e-9, 2e-15], 8.0),
        l: per_metre(&[3e-8, 4e-17], 8.0),
        g: per_metre(&[2e-5, -8e-12, 5e-19], 4.0),
        c: per_metre(&[1e-11, -8e-20], 4.0),
        ..Polynomial::default()
    });
    let warnings = cable.warnings(&Span::linear(0.1e6, 50e6, 4991).grid().unwrap());
    assert_mentions(&warnings, "negative G at 3.11 MHz to 12.89 MHz");
    assert_mentions(&warnings, "faster than light");
    assert_eq!(warnings.len(), 2, "{warnings:?}");
}

#[test]
fn a_fit_warns_outside_its_band_and_a_table_refuses() {
    let fitted = parse("model = 'polynomial'\nr = [-1, 1e-6]\nl = [5e-7]\nc = [5e-11]\nband = { start_hz = 2e6, stop_hz = 3e6 }").unwrap();
    let warnings = fitted.warnings(&Span::linear(0.5e6, 4e6, 8).grid().unwrap());
    assert_mentions(
        &warnings,
        "outside its fitted band (2 MHz to 3 MHz) at 500 kHz to 1.5 MHz, 3.5 MHz to 4 MHz",
    );
    assert_mentions(&warnings, "negative R at 500 kHz:");

    let rows = [[1.0, 4e-7, 0.0, 5e-11], [3.0, 8e-7, 4e-5, 5e-11]].map(PerMetre::from_parts);
    let table = Cable::Table(Tabulated::new(Grid::new(vec![1e6, 5e6]).unwrap(), &rows));
    assert_eq!([at(&table, 1e6), at(&table, 5e6)], rows);
    assert_near(at(&table, 2e6).r, 1.5, 1e-12);
    assert_near(at(&table, 2e6).g, 1e-5, 1e-12);
    let refusal = table.constants(&Grid::new(vec![6e6]).unwrap());
    assert_eq!(
        refusal,
        Err(Error::OutOfBand {
            covered: Band::new(1e6, 5e6),
            wanted: Band::new(6e6, 6e6)
        })
    );
}

#[test]
fn a_ladder_is_the_circuit_that_it_lists() {
    let cable = parse("model = 'ladder'\nr = 0.1\nl = '500nH'\nc = '50pF'\nseries = [{ r = 2, l = '100nH' }]\nshunt = [{ r = '10k', c = '3pF' }]").unwrap();
    let (hz, s) = (3e6, Complex::new(0.0, TAU * 3e6));
    let series = 0.1 + s * 500e-9 + 1.0 / (0.5 + 1.0 / (s * 100e-9));
    let shunt = s * 50e-12 + 1.0 / (1e4 + 1.0 / (s * 3e-12));
    assert!((at(&cable, hz).series(hz) / series - 1.0).norm() < 1e-14);
    assert!((at(&cable, hz).shunt(hz) / shunt - 1.0).norm() < 1e-14);
}

#[test]
fn slips_in_a_definition_are_named() {
    let wires = "model = 'two-wire'\npermittivity = 3";
    for (text, words) in [
        ("model = 'rlgc'\nl = 580\nc = 48e-12".into(), "580 nH"),
        ("model = 'rlgc'\nl = 5e-7\nc = 0".into(), "`c` is 0"),
        (
            "model = 'rlgc'\nl = 5e-7\nc = 5e-11\nr = -1".into(),
            "`r` is -1",
        ),
        (
            "model = 'rlgc'\nl = 5e-7\nc = 5e-11\ntan = 0".into(),
            "unknown field `tan`",
        ),
        (format!("{wires}\nradius = 0.89\nspacing = 5"), "0.89 mm"),
        (
            format!("{wires}\nradius = '1mm'\nspacing = '2mm'"),
            "twice the radius",
        ),
        (
            format!(
                "{wires}\nradius = '1mm'\nspacing = '5mm'\nloss_tangent = 0.5\npinned_at = '1MHz'"
            ),
            "below zero",
        ),
        (
            "model = 'table'\nfrequency = [1, 2]\nr = [0]\nl = [1, 1]\ng = [0, 0]\nc = [1, 1]"
                .into(),
            "`r` has 1 values",
        ),
        (
            "model = 'polynomial'\nl = []\nc = [5e-11]".into(),
            "`l` is zero",
        ),
        (
            "model = 'ladder'\nl = 5e-7\nc = 5e-11\nshunt = [{ r = 0, c = 1e-12 }]".into(),
            "`shunt.r` is 0",
        ),
    ] {
        let message = parse(&text).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_exact_line_is_the_textbook_one_at_any_length() {
    let constants = at(&builtin(), 20e6);
    for metres in [0.0, 1e-6, 0.25, 50.0] {
        let (found, expected) = (
            constants.scattering(20e6, metres),
            line(&constants, 20e6, metres).abcd_to_s(),
        );
        assert!((found.m21 - expected.m21).norm() + (found.m11 - expected.m11).norm() < 1e-13);
    }
    let endless = constants.scattering(20e6, 1e6);
    assert_eq!(endless.m21.norm(), 0.0);
    let ohms = (constants.l / constants.c).sqrt();
    assert_near(endless.m11.norm(), (ohms - 50.0) / (ohms + 50.0), 1e-3);
}
