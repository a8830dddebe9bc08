use super::*;
use crate::rf::Span;

const METHODS: [Method; 2] = [Method::Pencil, Method::Fdml];

fn four_paths() -> Channel {
    Channel::builtin("four-path").unwrap()
}

fn measured(channel: &Channel, span: Span, snr_db: f64, seed: u64) -> Trace<Transfer> {
    with_noise(
        &channel.transfer(&span.grid().unwrap()).unwrap(),
        snr_db,
        seed,
    )
    .unwrap()
}

/// Lengths within 0.1 m and gains within 2 %.
#[track_caller]
fn assert_recovered(found: &Estimate, truth: &Channel) {
    let paths = &found.channel.paths;
    assert_eq!(paths.len(), truth.paths.len(), "{paths:?}");
    for (found, truth) in paths.iter().zip(&truth.paths) {
        assert!(
            (found.length_m - truth.length_m).abs() < 0.1,
            "{found:?} for {truth:?}"
        );
        assert!(
            (found.gain / truth.gain - 1.0).abs() < 0.02,
            "{found:?} for {truth:?}"
        );
    }
}

#[test]
fn one_path_is_a_damped_delay() {
    let channel = Channel {
        paths: vec![Path {
            gain: 0.5,
            length_m: 100.0,
        }],
        a0: 1e-3,
        a1: 2e-6,
        k: 0.5,
        velocity_m_per_s: 4e8,
    };
    let h = channel.transfer(&Grid::new(vec![1e6]).unwrap()).unwrap();
    // A quarter of a period, and 0.1 + 0.2 nepers.
    assert!((h.values()[0] - Complex::new(0.0, -0.5 * (-0.3f64).exp())).norm() < 1e-15);
}

#[test]
fn the_pencil_alone_is_exact_without_noise() {
    let truth = [
        Complex::from_polar(0.99, -0.3),
        Complex::from_polar(0.97, -0.35),
        Complex::from_polar(1.0, 2.0),
    ];
    let samples: Vec<Complex> = (0..90)
        .map(|n| truth.iter().map(|z| z.powi(n)).sum())
        .collect();
    let poles = pencil::poles(&samples, 0, 10).unwrap();
    assert_eq!(poles.len(), 3);
    for z in truth {
        assert!(
            poles.iter().any(|pole| (pole - z).norm() < 1e-9),
            "{z} among {poles:?}"
        );
    }
}

#[test]
fn both_methods_recover_four_paths_at_40_db() {
    for span in [
        Span::default(),
        Span::linear(0.0, 20e6, 401),
        Span::linear(500e3, 30e6, 1001),
    ] {
        for (seed, paths) in (0..4).zip([Some(4), None].into_iter().cycle()) {
            let h = measured(&four_paths(), span, 40.0, seed);
            for method in METHODS {
                let found = estimate(
                    &h,
                    &Options {
                        method,
                        paths,
                        ..Options::default()
                    },
                )
                .unwrap();
                assert_recovered(&found, &four_paths());
                assert!((found.channel.a1 / 7.8e-10 - 1.0).abs() < 0.01 && found.channel.k == 1.0);
                assert!((found.relative_error - 0.01).abs() < 1e-3 && !found.incomplete);
            }
        }
    }
}

#[test]
fn maximum_likelihood_recovers_fifteen_paths_at_60_db() {
    let truth = Channel::builtin("fifteen-path").unwrap();
    let h = measured(&truth, Span::linear(150e3, 20e6, 801), 60.0, 1);
    assert_recovered(&estimate(&h, &Options::default()).unwrap(), &truth);
}

#[test]
fn the_attenuation_law_is_recovered_when_one_gain_is_known() {
    let truth = Channel {
        a0: 2e-3,
        a1: 1.2e-7,
        k: 0.7,
        ..four_paths()
    };
    let h = measured(&truth, Span::linear(150e3, 20e6, 401), 60.0, 2);
    for method in METHODS {
        let options = Options {
            method,
            constant: Constant::FirstGain(0.64),
            ..Options::default()
        };
        let found = estimate(&h, &options).unwrap();
        assert_recovered(&found, &truth);
        let Channel { a0, a1, k, .. } = found.channel;
        assert!(
            (a0 / 2e-3 - 1.0).abs() < 0.01
                && (a1 / 1.2e-7 - 1.0).abs() < 0.03
                && (k - 0.7).abs() < 2e-3
        );
    }
}

#[test]
fn a_log_sweep_is_fitted_where_it_was_measured() {
    let h = measured(&four_paths(), Span::log(100e3, 20e6, 801), 40.0, 3);
    for method in METHODS {
        let options = Options {
            method,
            paths: Some(4),
            ..Options::default()
        };
        assert_recovered(&estimate(&h, &options).unwrap(), &four_paths());
    }
}

#[test]
fn stated_uncertainties_match_the_scatter() {
    let truth = four_paths();
    let options = Options {
        paths: Some(4),
        ..Options::default()
    };
    let mut scores = Vec::new();
    for seed in 0..25 {
        let found = estimate(
            &measured(&truth, Span::linear(150e3, 20e6, 101), 40.0, seed),
            &options,
        )
        .unwrap();
        for ((path, u), truth) in found
            .channel
            .paths
            .iter()
            .zip(&found.uncertainties)
            .zip(&truth.paths)
        {
            scores.extend([
                (path.gain - truth.gain) / u.gain,
                (path.length_m - truth.length_m) / u.length_m,
            ]);
        }
    }
    let scatter = rf::statistics::rms(scores);
    assert!((0.8..1.25).contains(&scatter), "{scatter}");
}

#[test]
fn too_few_paths_are_reported_as_incomplete() {
    let h = measured(&four_paths(), Span::linear(150e3, 20e6, 201), 40.0, 4);
    let found = estimate(
        &h,
        &Options {
            paths: Some(2),
            ..Options::default()
        },
    )
    .unwrap();
    assert!(found.incomplete && found.relative_error > 0.1);
}

#[test]
fn noise_and_impossible_requests_are_refused() {
    let noise = measured(&four_paths(), Span::linear(150e3, 20e6, 201), -60.0, 5);
    for method in METHODS {
        let refusal = |paths| {
            estimate(
                &noise,
                &Options {
                    method,
                    paths,
                    ..Options::default()
                },
            )
            .unwrap_err()
        };
        assert_eq!(refusal(None), Error::NoPath);
        assert_eq!(refusal(Some(0)), Error::PathCount(0));
        assert_eq!(
            refusal(Some(90)),
            Error::TooFewPoints {
                points: 201,
                needed: 273
            }
        );
    }
}
