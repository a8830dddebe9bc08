//! Three-wire cables: their checks, and the field solver's matrices.

use mainsbench::cable::{Cable, Conductor, Coupled, CrossSection, Earth, Sheath, Symmetric};

use super::*;
use crate::harness::peer;

/// Perfect conductors in lossless plastic. Sizes are in millimetres: the radius of live and neutral,
/// that of the earth wire, the insulation, the spacing and the sheath.
fn section(
    sheath: Sheath,
    earth: Earth,
    sizes: [f64; 5],
    permittivities: [f64; 2],
) -> CrossSection {
    let (mut section, sizes) = (CrossSection::default(), sizes.map(|mm| mm / 1e3));
    (section.sheath, section.earth, section.earth_radius) = (sheath, earth, Some(sizes[1]));
    [
        section.radius,
        _,
        section.insulation,
        section.spacing,
        section.sheath_diameter,
    ] = sizes;
    [section.inner_permittivity, section.outer_permittivity] = permittivities;
    (
        section.inner_loss_tangent,
        section.outer_loss_tangent,
        section.conductivity,
    ) = (0.0, 0.0, 1e30);
    section
}

fn at(cable: &Cable, hz: f64) -> Coupled {
    cable.coupled(&Grid::new(vec![hz]).unwrap()).unwrap()[0]
}

fn solved(section: CrossSection, hz: f64) -> Coupled {
    at(&Cable::CrossSection(section).with_earth().unwrap(), hz)
}

/// The largest relative difference from L11, L12, L22, C11, C12 and C22.
fn error(found: Coupled, expected: &[f64]) -> f64 {
    let entries = [found.live, found.mutual, found.neutral];
    let found = [entries.map(|at| at.l), entries.map(|at| at.c)].concat();
    assert_eq!(found.len(), expected.len());
    let errors = found
        .iter()
        .zip(expected)
        .map(|(a, b)| (a / b - 1.0).abs().min(f64::INFINITY));
    errors.fold(0.0, f64::max)
}

/// L and C of thin wires, from their distances: live to earth, neutral to earth, live to neutral.
fn thin_wires(
    [radius, earth]: [f64; 2],
    [live, neutral, across]: [f64; 3],
    permittivity: f64,
) -> [f64; 6] {
    let own = |distance: f64| 2e-7 * (distance * distance / (radius * earth)).ln();
    let [a, b, d] = [
        own(live),
        2e-7 * (live * neutral / (across * earth)).ln(),
        own(neutral),
    ];
    let scale = permittivity / (299_792_458.0_f64.powi(2) * (a * d - b * b));
    [a, b, d, d * scale, -b * scale, a * scale]
}

#[test]
fn thin_wires_in_a_uniform_medium_match_the_closed_forms() {
    for (sheath, earth, distance) in [
        (Sheath::Round, Earth::Insulated, 5.0),
        (Sheath::Flat, Earth::Bare, 2.5),
    ] {
        for (permittivity, diameter) in [(1.0, 10.0), (3.0, 900.0)] {
            let wires = section(
                sheath,
                earth,
                [0.05, 0.03, 0.5, 5.0, diameter],
                [permittivity; 2],
            );
            let expected = thin_wires([0.05, 0.03], [distance, distance, 5.0], permittivity);
            let error = error(solved(wires, 1e7), &expected);
            println!("thin wires, {sheath:?}, permittivity {permittivity}: {error:.1e}");
            assert!(error < 5e-3);
        }
    }
    let row = Cable::CrossSection(section(
        Sheath::Flat,
        Earth::Insulated,
        [0.05, 0.05, 0.5, 5.0, 4.0],
        [1.0; 2],
    ));
    for (middle, distances) in [
        (Conductor::Neutral, [5.0, 2.5, 2.5]),
        (Conductor::Live, [2.5, 5.0, 2.5]),
    ] {
        let mut cable = Symmetric::new(row.clone(), None);
        cable.middle = middle;
        assert!(
            error(
                at(&cable.into(), 1e7),
                &thin_wires([0.05; 2], distances, 1.0)
            ) < 5e-3
        );
    }
}

#[test]
fn the_conductors_are_right_at_dc_and_in_the_skin() {
    use std::f64::consts::PI;
    let mut flat = section(
        Sheath::Flat,
        Earth::Bare,
        [0.9, 0.6, 0.8, 5.4, 5.5],
        [3.0; 2],
    );
    flat.conductivity = 5.8e7;
    let (dc, ohms) = (solved(flat, 0.0), |mm: f64| 1e6 / (5.8e7 * PI * mm * mm));
    // An even current stores as much inside a wire as if its radius were smaller by exp(1/4).
    let even = thin_wires(
        [0.9, 0.6].map(|mm| mm * (-0.25f64).exp()),
        [2.7, 2.7, 5.4],
        1.0,
    );
    for (found, expected) in [
        (dc.live.r, ohms(0.9) + ohms(0.6)),
        (dc.mutual.r, ohms(0.6)),
        (dc.live.l, even[0]),
        (dc.mutual.l, even[1]),
    ] {
        assert!(
            (found / expected - 1.0).abs() < 1e-6,
            "{found} against {expected}"
        );
    }
    // Wheeler's rule: R is ω times what L gains when every surface recedes by half a skin depth.
    let (hz, mut ideal) = (1e10, flat);
    ideal.conductivity = 1e30;
    let (mut receded, step) = (ideal, 0.5 / (PI * hz * 4e-7 * PI * 5.8e7).sqrt());
    (receded.radius, receded.earth_radius) = (0.9e-3 - step, Some(0.6e-3 - step));
    let (found, before, after) = (solved(flat, hz), solved(ideal, hz), solved(receded, hz));
    for (r, gained) in [
        (found.live.r, after.live.l - before.live.l),
        (found.mutual.r, after.mutual.l - before.mutual.l),
    ] {
        assert!((r / (2.0 * PI * hz * gained) - 1.0).abs() < 5e-3, "{r}");
    }
}

#[test]
#[ignore = "needs Python with SciPy"]
fn a_flat_and_a_round_cable_match_finite_differences() {
    let flat = section(
        Sheath::Flat,
        Earth::Bare,
        [0.89, 0.69, 0.8, 5.3, 5.5],
        [3.4, 2.6],
    );
    let round = section(
        Sheath::Round,
        Earth::Insulated,
        [0.89, 0.89, 0.7, 3.3, 10.0],
        [2.6, 3.8],
    );
    for (section, args) in [
        (
            flat,
            "2.65 2.75 3.4 2.6 2.65,0,0.89,1.69 -2.65,0,0.89,1.69 0,0,0.69,0.69",
        ),
        (
            round,
            "0 5 2.6 3.8 1.65,-0.952628,0.89,1.59 -1.65,-0.952628,0.89,1.59 0,1.905256,0.89,1.59",
        ),
    ] {
        let printed = peer("three_wire_field.py", &args.split(' ').collect::<Vec<_>>());
        let expected: Vec<f64> = printed
            .split_whitespace()
            .map(|x| x.parse().unwrap())
            .collect();
        let error = error(solved(section, 1e7), &expected);
        println!("finite differences, {:?}: {error:.1e}", section.sheath);
        assert!(error < 5e-3);
    }
}

#[test]
fn every_built_in_cable_has_a_physical_three_wire_form() {
    for name in Cable::BUILTIN {
        let cable = Cable::builtin(name).unwrap().with_earth().expect(name);
        let at = at(&cable, 1e7);
        assert!(
            at.mutual.c < 0.0 && at.live.c + at.mutual.c > 0.0 && at.mutual.r > 0.0,
            "{name}"
        );
        assert!(
            at.velocities(1e7)
                .iter()
                .all(|v| (1.4e8..2.9e8).contains(v)),
            "{name}"
        );
        assert!(
            cable
                .constants(&grid())
                .unwrap_err()
                .to_string()
                .contains("three-wire")
        );
    }
}

#[test]
fn a_matrix_that_is_not_physical_is_refused_with_the_reason_and_its_line() {
    let (l, c) = (
        "l = [[\"780 nH\", 480e-9], [480e-9, 590e-9]]",
        "c = [[58e-12, -47e-12], [-47e-12, 97e-12]]",
    );
    let file = |keys: &[&str]| {
        let line = "[[lines]]\nfrom = \"a\"\nto = \"b\"\ncable = \"x\"\nlength = 1";
        try_parse(&format!(
            "[cables.x]\nmodel = \"three-wire\"\n{}\n{line}",
            keys.join("\n")
        ))
    };
    assert!(file(&[l, c]).unwrap().has_earth());
    for (keys, reason) in [
        (
            &["l = [[780e-9, 480e-9], [470e-9, 590e-9]]", c][..],
            "not symmetric",
        ),
        (
            &["l = [[780e-9, 700e-9], [700e-9, 590e-9]]", c],
            "not positive definite",
        ),
        (&["l = [[780, 480], [480, 590]]", c], "must be in H/m"),
        (
            &["l = [[78e-9, 48e-9], [48e-9, 59e-9]]", c],
            "faster than light",
        ),
        (
            &["c = [[58e-12, 47e-12], [47e-12, 97e-12]]", l],
            "positive mutual entry",
        ),
        (
            &["c = [[40e-12, -47e-12], [-47e-12, 97e-12]]", l],
            "negative capacitance to earth",
        ),
        (
            &["r = [[0.01, 0.02], [0.02, 0.01]]", l, c],
            "would have gain",
        ),
        (&["g = [[-1e-6, 0], [0, 0]]", l, c], "would have gain"),
    ] {
        let error = file(keys).unwrap_err();
        assert!(
            error.contains(reason) && error.contains("line 3"),
            "{error}"
        );
    }
    for (keys, reason) in [
        (&["l = 780e-9", c][..], "two rows of two entries"),
        (
            &["l = [[1e-6, 0, 0], [0, 1e-6, 0], [0, 0, 1e-6]]", c],
            "earth is the reference",
        ),
        (&["l = [[nan, 0], [0, 1e-6]]", c], "number"),
        (&[l], "both matrices"),
        (&[l, c, "loss_tangnt = 0.1"], "loss_tangent"),
    ] {
        let error = file(keys).unwrap_err();
        assert!(error.contains(reason), "{error}");
    }
}
