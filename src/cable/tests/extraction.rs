use rand::RngExt;

use super::*;
use crate::cable::extract::{Connectors, Extraction, Method, Piece, Readings, extract};
use crate::rf::statistics::median;
use crate::rf::{Band, Span, Trace, TwoPort, reflection_of};

const EVERYWHERE: Band = Band::new(0.0, f64::INFINITY);

/// A piece as a two-port, and open and shorted, with `fixture` at its ends and `error` on each reading.
pub(super) fn measure(
    cable: &Cable,
    length: f64,
    span: Span,
    fixture: fn(f64) -> Matrix2,
    error: &mut dyn FnMut() -> Complex,
) -> [Piece; 2] {
    let grid = span.grid().unwrap();
    let points = grid.hz().iter().zip(cable.constants(&grid).unwrap());
    let near: Vec<(f64, Matrix2)> = points
        .map(|(&hz, at)| (hz, fixture(hz) * line(&at, hz, length)))
        .collect();
    let scattering = |&(hz, chain): &(f64, Matrix2)| {
        let [a, b, c, d] = (chain * fixture(hz))
            .abcd_to_s()
            .entries()
            .map(|s| s + error());
        Matrix2::new(a, b, c, d)
    };
    let two_port = TwoPort::new(grid.clone(), near.iter().map(scattering).collect()).unwrap();
    let mut input = |ohms: fn(&Matrix2) -> Complex| {
        Trace::new(
            grid.clone(),
            near.iter()
                .map(|(_, chain)| reflection_of(ohms(chain)) + error())
                .collect(),
        )
        .unwrap()
    };
    let (open, short) = (input(|m| m.m11 / m.m21), input(|m| m.m12 / m.m22));
    [
        Readings::TwoPort(two_port),
        Readings::OpenShort { open, short },
    ]
    .map(|readings| Piece { readings, length })
}

pub(super) fn bare(_: f64) -> Matrix2 {
    Matrix2::IDENTITY
}

fn ideal(cable: &Cable, length: f64, span: Span) -> [Piece; 2] {
    measure(cable, length, span, bare, &mut || Complex::ZERO)
}

pub(super) fn exact(piece: &Piece) -> Extraction {
    extract(piece, &Method::Exact, EVERYWHERE).unwrap()
}

/// The largest relative error of R, L, G or C at any point, flagged or not.
fn worst(found: &Extraction, cable: &Cable) -> f64 {
    let truth = cable.constants(&found.samples.grid).unwrap();
    let errors = found
        .samples
        .constants
        .iter()
        .zip(truth)
        .flat_map(|(found, truth)| {
            [0, 1, 2, 3].map(|k| (found.parts()[k] / truth.parts()[k] - 1.0).abs())
        });
    errors.fold(0.0, f64::max)
}

#[test]
fn noise_free_pieces_come_back_by_both_exact_methods() {
    let spans = [
        Span::default(),
        Span::log(10e3, 60e6, 201),
        Span::linear(1e6, 50e6, 201),
        Span::linear(20e6, 60e6, 401),
    ];
    for (cable, length) in [CONSTANT, builtin()]
        .iter()
        .flat_map(|cable| [0.25, 1.0, 9.5, 50.0].map(|length| (cable, length)))
    {
        for piece in spans.iter().flat_map(|&span| ideal(cable, length, span)) {
            let mut found = exact(&piece);
            found.connectors = Connectors {
                henries: 0.0,
                farads: 0.0,
            };
            assert!(
                worst(&found, cable) < 1e-6,
                "{} of {length} m on {}: {:e}",
                found.method,
                found.samples.grid,
                worst(&found, cable)
            );
            assert_eq!(
                found.warnings(),
                [""; 0],
                "{length} m on {}",
                found.samples.grid
            );
        }
    }
}

#[test]
fn random_cables_come_back_from_random_sweeps() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    for _ in 0..100 {
        let (ohms, slowness) = (
            random.random_range(30.0..250.0),
            random.random_range(4e-9..7e-9),
        );
        let cable = Cable::constant(
            random.random_range(0.01..0.5),
            ohms * slowness,
            random.random_range(1e-6..1e-4),
            slowness / ohms,
        );
        let (length, start) = (
            random.random_range(0.1..100.0),
            random.random_range(1e4..3e7),
        );
        for piece in ideal(&cable, length, Span::linear(start, start + 20e6, 101)) {
            assert!(
                worst(&exact(&piece), &cable) < 1e-6,
                "{length} m of {cable:?} from {start} Hz"
            );
        }
    }
}

#[test]
fn a_sweep_too_coarse_to_follow_leans_on_the_length_and_says_so() {
    for piece in ideal(&CONSTANT, 100.0, Span::linear(1e6, 50e6, 41)) {
        let found = exact(&piece);
        assert!(worst(&found, &CONSTANT) < 1e-6);
        assert_mentions(&found.warnings(), "rests on the stated length");
    }
    let [_, narrow] = ideal(&CONSTANT, 9.5, Span::linear(27e6, 27.1e6, 11));
    assert_mentions(&exact(&narrow).warnings(), "start the sweep lower");
}

#[test]
fn the_t_cell_errs_by_a_sixth_of_the_square_of_its_angle() {
    for (length, stated) in [(0.1, 0.0046), (0.25, 0.0284), (0.5, 0.1106), (1.0, 0.399)] {
        let [piece, _] = ideal(&CONSTANT, length, Span::linear(100e3, 50e6, 201));
        let found = extract(&piece, &Method::TeeCell, EVERYWHERE).unwrap();
        let angle = std::f64::consts::TAU * 50e6 * length * (580e-9f64 * 48e-12).sqrt();
        let top = found.samples.constants[200];
        assert_near(top.c / 48e-12, angle.sin() / angle, 1e-4);
        assert_near(top.l / 580e-9, (angle / 2.0).tan() / (angle / 2.0), 1e-4);
        assert_near(found.cell_error.as_ref().unwrap()[200], stated, 0.01);
        assert_eq!(found.samples.is_reliable(200), stated < 0.05);
        assert_eq!(
            found
                .warnings()
                .iter()
                .any(|warning| warning.contains("too long for one T cell")),
            stated > 0.01
        );
    }
}

#[test]
fn two_lengths_cancel_the_connectors() {
    let cable = builtin();
    let [short, long] = [1.0, 4.3].map(|length| {
        measure(
            &cable,
            length,
            Span::linear(1e6, 60e6, 201),
            connector,
            &mut || Complex::ZERO,
        )
    });
    for (short, long) in short.into_iter().zip(long) {
        assert!((exact(&short).typical(|hz, found| found.c / at(&cable, hz).c) - 1.0).abs() > 0.03);
        for (first, second) in [(&short, &long), (&long, &short)] {
            let found = extract(first, &Method::TwoLength(second.clone()), EVERYWHERE).unwrap();
            assert!(worst(&found, &cable) < 1e-6, "{:e}", worst(&found, &cable));
        }
        let mislabelled = Method::TwoLength(Piece {
            length: 0.5,
            ..long
        });
        assert!(
            extract(&short, &mislabelled, EVERYWHERE)
                .unwrap_err()
                .to_string()
                .contains("which length")
        );
    }
}

#[test]
fn the_flagged_points_are_the_resonances_and_the_noisy_ones() {
    let cable = Cable::constant(0.05, 580e-9, 1e-6, 48e-12);
    let half_wave = 0.5 / (9.5 * (580e-9f64 * 48e-12).sqrt());
    for (piece, spacing) in measure(&cable, 9.5, Span::default(), bare, &mut noise(1, 1e-3))
        .iter()
        .zip([half_wave, half_wave / 2.0])
    {
        let samples = exact(piece).samples;
        for (k, band) in samples.unreliable_bands().iter().enumerate() {
            assert!(band.contains(spacing * (k + 1) as f64), "{band}");
        }
        assert_eq!(samples.unreliable_bands().len(), (50e6 / spacing) as usize);
        let error = |reliable: bool| {
            median(
                (0..801)
                    .filter(|&i| samples.is_reliable(i) == reliable)
                    .map(|i| (samples.constants[i].l / 580e-9 - 1.0).abs()),
            )
        };
        assert!(error(false) > 3.0 * error(true));
        assert!(
            samples.table().l[20..]
                .iter()
                .all(|l| (l / 580e-9 - 1.0).abs() < 0.03)
        );
    }
}

#[test]
fn smoothing_lessens_noise_and_keeps_a_straight_line() {
    let [piece, _] = measure(&CONSTANT, 9.5, Span::default(), bare, &mut noise(2, 1e-3));
    let mut samples = exact(&piece).samples;
    let error = |constants: &[PerMetre]| median(constants.iter().map(|at| (at.r - 0.28).abs()));
    let before = error(&samples.constants);
    samples.smooth(41).unwrap();
    assert!(error(&samples.constants) < before / 4.0);
    assert!(samples.smooth(802).is_err() && samples.smooth(2).is_err());

    let sloped = Cable::Polynomial(crate::cable::Polynomial {
        r: vec![0.1, 1e-8],
        l: vec![6e-7, -1e-16],
        g: vec![1e-6, 5e-12],
        c: vec![5e-11],
        ..Default::default()
    });
    let mut found = exact(&ideal(&sloped, 9.5, Span::log(1e5, 5e7, 201))[1]);
    found.samples.smooth(21).unwrap();
    assert!(worst(&found, &sloped) < 1e-6);
}

#[test]
fn swapped_ends_and_crossed_wires_are_named_and_put_right() {
    for (length, span) in [
        (0.25, Span::default()),
        (9.5, Span::log(10e3, 60e6, 201)),
        (50.0, Span::linear(20e6, 60e6, 401)),
    ] {
        for piece in ideal(&builtin(), length, span) {
            let (readings, words) = match piece.readings {
                Readings::OpenShort { open, short } => (
                    Readings::OpenShort {
                        open: short,
                        short: open,
                    },
                    "open and short look swapped",
                ),
                Readings::TwoPort(s) => {
                    let crossed = s
                        .matrices()
                        .iter()
                        .map(|s| Matrix2::new(s.m11, -s.m12, -s.m21, s.m22));
                    (
                        Readings::TwoPort(
                            TwoPort::new(s.grid().clone(), crossed.collect()).unwrap(),
                        ),
                        "crossed",
                    )
                }
            };
            let found = exact(&Piece { readings, length });
            assert_mentions(&found.warnings(), words);
            assert!(worst(&found, &builtin()) < 1e-6);
        }
    }
}

#[test]
fn a_wrong_length_is_named_with_the_likely_one() {
    for piece in ideal(&CONSTANT, 9.5, Span::default()) {
        for length in [0.95, 5.0, 19.0, 950.0] {
            let warnings = exact(&Piece {
                length,
                ..piece.clone()
            })
            .warnings();
            assert_mentions(
                &warnings,
                "suggests a wrong length: at a typical 0.65 c, the delay is that of 9.76",
            );
            assert_eq!(
                warnings
                    .iter()
                    .any(|warning| warning.contains("faster than light")),
                length > 15.0
            );
        }
    }
}

#[test]
fn forward_readings_alone_and_a_point_at_dc_are_taken() {
    let [piece, _] = ideal(&CONSTANT, 3.0, Span::linear(0.0, 50e6, 101));
    let Readings::TwoPort(s) = piece.readings else {
        unreachable!()
    };
    let forward = s
        .matrices()
        .iter()
        .map(|s| Matrix2::new(s.m11, Complex::ZERO, s.m21, Complex::ZERO));
    let found = exact(&Piece {
        readings: Readings::TwoPort(TwoPort::new(s.grid().clone(), forward.collect()).unwrap()),
        length: 3.0,
    });
    assert_eq!(found.samples.grid.points(), 100);
    assert!(worst(&found, &CONSTANT) < 1e-6);
}

#[test]
fn a_lossless_line_at_exact_resonance_gives_finite_values() {
    let cable = Cable::constant(0.0, 500e-9, 0.0, 50e-12);
    for piece in ideal(&cable, 10.0, Span::linear(0.5e6, 50e6, 100)) {
        let found = exact(&piece);
        assert!(found.samples.constants.iter().all(PerMetre::is_finite));
        assert!(
            found
                .samples
                .table()
                .l
                .iter()
                .all(|l| (l / 500e-9 - 1.0).abs() < 1e-9)
        );
        assert_eq!(found.warnings(), [""; 0]);
    }
}

#[test]
fn measurements_of_no_cable_are_refused_or_doubted() {
    let [
        _,
        Piece {
            readings: Readings::OpenShort { open, .. },
            length,
        },
    ] = ideal(&CONSTANT, 9.5, Span::default())
    else {
        unreachable!()
    };
    let with_short = |short| {
        extract(
            &Piece {
                readings: Readings::OpenShort {
                    open: open.clone(),
                    short,
                },
                length,
            },
            &Method::Exact,
            EVERYWHERE,
        )
    };
    assert!(
        with_short(open.clone())
            .unwrap_err()
            .to_string()
            .contains("measurements differ")
    );
    let matched = Trace::from_fn(open.grid(), |_| Complex::ZERO).unwrap();
    assert_mentions(
        &with_short(matched).unwrap().warnings(),
        "unlike a uniform cable's",
    );
}

#[test]
fn a_model_stops_where_the_echo_of_a_long_piece_is_lost() {
    let [_, piece] = ideal(&builtin(), 300.0, Span::default());
    let found = exact(&piece);
    assert_mentions(&found.warnings(), "a shorter piece reaches higher");
    // 600 m lose 40 dB at 15.9 MHz.
    assert_near(
        found.samples.table().frequency.band().stop_hz,
        1.25 * 15.9e6,
        0.02,
    );
}

#[test]
fn the_uncertainty_covers_noise_and_connectors_without_being_idle() {
    let span = Span::default();
    let truth = builtin().constants(&span.grid().unwrap()).unwrap();
    let covered = |found: &Extraction| {
        let holds = |(i, _, at): (usize, f64, &PerMetre)| {
            let (found, truth, u) = (at.parts(), truth[i].parts(), found.uncertainty(i).parts());
            (0..4)
                .filter(|&k| (found[k] - truth[k]).abs() < 1.96 * u[k])
                .count()
        };
        let reliable = found.samples.reliable();
        reliable.clone().map(holds).sum::<usize>() as f64 / (4 * reliable.count()) as f64
    };
    for (seed, length) in [(1, 1.0), (2, 9.5), (3, 30.0)] {
        for piece in measure(&builtin(), length, span, bare, &mut noise(seed, 3e-4)) {
            let mut found = exact(&piece);
            found.connectors = Connectors {
                henries: 0.0,
                farads: 0.0,
            };
            let share = covered(&found);
            assert!((0.92..0.98).contains(&share), "noise, {length} m: {share}");
        }
        for piece in measure(&builtin(), length, span, connector, &mut noise(seed, 3e-4)) {
            let share = covered(&exact(&piece));
            assert!(share > 0.95, "connectors, {length} m: {share}");
        }
    }
}
