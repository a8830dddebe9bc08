use std::f64::consts::TAU;

use proptest::prelude::*;

use super::*;
use crate::analysis::multipath::{Channel, with_noise};
use crate::rf::{Band, Complex, Span, Trace, Transfer};

/// Paths given as (gain, delay in ns).
fn echoes(span: Span, paths: &[(f64, f64)]) -> Trace<Transfer> {
    let term = |hz: f64, (gain, ns): (f64, f64)| gain * Complex::cis(-TAU * hz * ns * 1e-9);
    Trace::from_fn(&span.grid().unwrap(), |hz| {
        paths.iter().map(|&path| term(hz, path)).sum()
    })
    .unwrap()
}

fn delays(h: &Trace<Transfer>) -> Result<delay::Delays, Error> {
    delay_spread(h, &[], DELAY_FLOOR_DB)
}

fn lowpass(h: &Trace<Transfer>) -> Result<Lowpass, Error> {
    Lowpass::new(h, Role::Transmission)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn two_paths_have_the_moments_of_two_points(
        first in 0.0..2000.0, gap in 150.0..3000.0f64, gain in 0.3..1.0f64,
    ) {
        // Over whole periods of their ripple, the two paths do not interfere.
        let stop = 1e6 + (50e6 * gap * 1e-9).round() / (gap * 1e-9);
        let h = echoes(Span::linear(1e6, stop, 3201), &[(1.0, first), (-gain, first + gap)]);
        let late = gain * gain / (1.0 + gain * gain);
        let all = delay_spread(&h, &[], -70.0).unwrap();
        assert_near(all.mean_s * 1e9, first + late * gap, 1e-3 * gap);
        assert_near(all.rms_spread_s * 1e9, gap * (late * (1.0 - late)).sqrt(), 2e-3 * gap);
        let floored = delays(&h).unwrap();
        assert_near(floored.rms_spread_s, all.rms_spread_s, 0.03 * all.rms_spread_s);
        prop_assert!(!floored.folded);
    }
}

#[test]
fn a_lone_path_has_no_spread_and_stays_coherent() {
    let h = echoes(Span::default(), &[(0.5, 160.0)]);
    assert!(delays(&h).unwrap().rms_spread_s < 1e-12);
    assert_eq!(coherence_bandwidth(&h, 0.9), Ok(None));
}

/// By Parseval's theorem, the moments in time are those of the slope in frequency, which is
/// known in closed form for a sum of paths.
#[test]
fn the_fifteen_path_channel_keeps_the_long_paths_of_its_low_frequencies() {
    let channel = Channel::builtin("fifteen-path").unwrap();
    let (mut energy, mut first, mut second) = (0.0, 0.0, 0.0);
    for &hz in Span::linear(150e3, 50e6, 8001).grid().unwrap().hz() {
        let (mut h, mut slope) = (Complex::ZERO, Complex::ZERO);
        for path in &channel.paths {
            let rate = -Complex::new(channel.a1, TAU / channel.velocity_m_per_s) * path.length_m;
            h += path.gain * (rate * hz).exp();
            slope += path.gain * rate * (rate * hz).exp() / TAU;
        }
        energy += h.norm_sqr();
        first -= (slope * h.conj()).im;
        second += slope.norm_sqr();
    }
    let (mean, spread) = (
        first / energy,
        (second / energy - (first / energy).powi(2)).sqrt(),
    );
    assert_near(spread, 1315e-9, 15e-9);
    let h = channel.transfer(&Span::default().grid().unwrap()).unwrap();
    for h in [with_noise(&h, 40.0, 1).unwrap(), h] {
        let found = delays(&h).unwrap();
        assert_near(found.mean_s, mean, 0.02 * mean);
        assert_near(found.rms_spread_s, spread, 0.02 * spread);
        assert!(!found.folded);
    }
}

#[test]
fn points_that_are_left_out_have_no_say_in_the_spread() {
    let clean = echoes(Span::default(), &[(1.0, 200.0), (-0.5, 400.0)]);
    let junk = with_noise(&clean, -10.0, 2).unwrap();
    let bands = [Band::new(11e6, 12e6), Band::new(31e6, 50e6)];
    let pick = |((hz, good), bad): ((f64, Complex), &Complex)| {
        if bands.iter().any(|band| band.contains(hz)) {
            *bad
        } else {
            good
        }
    };
    let values = clean.iter().zip(junk.values()).map(pick).collect();
    let h = Trace::new(clean.grid().clone(), values).unwrap();
    assert!(delays(&h).unwrap().folded);
    let found = delay_spread(&h, &bands, DELAY_FLOOR_DB).unwrap();
    assert_near(found.rms_spread_s, 80e-9, 3e-9);
    assert!(!found.folded);
    let nearly_all = [Band::new(1e6, 50e6)];
    assert_eq!(
        delay_spread(&h, &nearly_all, DELAY_FLOOR_DB),
        Err(Error::TooFewReliable(14))
    );
}

#[test]
fn two_equal_paths_decorrelate_as_a_cosine() {
    let h = echoes(
        Span::linear(1e6, 101e6, 4001),
        &[(1.0, 100.0), (1.0, 1100.0)],
    );
    for level in [0.9f64, 0.5] {
        let expected = level.acos() / (TAU / 2.0 * 1e-6);
        assert_near(
            coherence_bandwidth(&h, level).unwrap().unwrap(),
            expected,
            0.01 * expected,
        );
    }
}

#[test]
fn a_response_that_fills_its_period_is_flagged() {
    let h = echoes(Span::linear(1e6, 51e6, 101), &[(1.0, 100.0), (0.1, 1800.0)]);
    assert!(delays(&h).unwrap().folded);
}

#[test]
fn echoes_stand_at_their_delays_with_their_signs() {
    for span in [Span::default(), Span::log(10e3, 50e6, 3201)] {
        let spectrum = lowpass(&echoes(span, &[(0.5, 160.0), (-0.2, 400.0)])).unwrap();
        assert_eq!(spectrum.filled_below_hz, Some(span.start));
        let found = spectrum.impulse(Window::Kaiser).extremes(0.05);
        assert_eq!(found.len(), 2);
        for ((seconds, gain), (ns, expected)) in
            found.into_iter().zip([(160.0, 0.5), (400.0, -0.2)])
        {
            assert_near(seconds * 1e9, ns, 0.1);
            assert_near(gain, expected, 1e-3);
        }
        let step = spectrum.step(Window::Kaiser);
        for (ns, level) in [(50.0, 0.0), (160.0, 0.25), (280.0, 0.5), (900.0, 0.3)] {
            assert_near(step.at(ns * 1e-9), level, 2e-3);
        }
    }
}

#[test]
fn each_window_has_the_side_lobes_that_it_claims() {
    let spectrum = lowpass(&echoes(Span::linear(0.0, 50e6, 801), &[(1.0, 3000.0)])).unwrap();
    for window in [
        Window::Rectangular,
        Window::Hann,
        Window::Hamming,
        Window::Kaiser,
        Window::Blackman,
    ] {
        let lobes = spectrum
            .impulse(window)
            .extremes(1e-4)
            .into_iter()
            .map(|(_, v)| v.abs());
        let highest = lobes.filter(|&v| v < 0.9).fold(0.0, f64::max);
        assert_near(20.0 * highest.log10(), window.side_lobe_db(), 0.2);
    }
}

#[test]
fn a_first_order_filter_charges_exponentially() {
    let grid = Span::linear(0.0, 200e6, 2001).grid().unwrap();
    let h = Trace::<Transfer>::from_fn(&grid, |hz| Complex::new(1.0, TAU * hz * 300e-9).inv());
    let step = lowpass(&h.unwrap()).unwrap().step(Window::Hann);
    for constants in [0.5, 1.0, 3.0f64] {
        assert_near(step.at(constants * 300e-9), 1.0 - (-constants).exp(), 1e-4);
    }
}

#[test]
fn a_pulse_arrives_whole_or_is_refused() {
    let spectrum = lowpass(&echoes(Span::default(), &[(0.5, 20.0)])).unwrap();
    for bandwidth_hz in [25e6, 2e6] {
        let pulse = GaussianPulse { bandwidth_hz };
        let response = spectrum.pulse(pulse).unwrap();
        for sigmas in [-3.0, 0.0, 1.0f64] {
            let expected = 0.5 * (-sigmas * sigmas / 2.0).exp();
            assert_near(
                response.at(20e-9 + sigmas * pulse.sigma_s()),
                expected,
                5e-4,
            );
        }
    }
    let refusal = |bandwidth_hz| spectrum.pulse(GaussianPulse { bandwidth_hz }).unwrap_err();
    assert!(matches!(refusal(100e6), Error::PulseTooWide { .. }));
    assert!(matches!(refusal(1e3), Error::PulseTooLong(_)));
}

#[test]
fn whole_sample_delays_become_single_taps() {
    let h = echoes(
        Span::linear(0.0, 50e6, 801),
        &[(0.5, 1000.0), (-0.2, 1100.0)],
    );
    let fir = Fir::fit(&h, 100e6, 24).unwrap();
    for (k, &tap) in fir.taps.iter().enumerate() {
        let expected = match fir.delay + k {
            100 => 0.5,
            110 => -0.2,
            _ => 0.0,
        };
        assert_near(tap, expected, 1e-4);
    }
    assert!((87..=100).contains(&fir.delay));
}

#[test]
fn truncation_loses_the_echo_that_does_not_fit() {
    let h = echoes(Span::default(), &[(0.5, 163.0), (0.05, 2000.0)]);
    let error = |taps| {
        let fir = Fir::fit(&h, 150e6, taps).unwrap();
        relative_error(fir.response.values(), fir.target.values())
    };
    assert_near(error(50), 0.05 / 0.5f64.hypot(0.05), 2e-3);
    assert!(error(400) < 0.01);
}

#[test]
fn data_that_cannot_answer_is_refused() {
    let few = echoes(Span::linear(1e6, 2e6, 5), &[(1.0, 0.0)]);
    assert_eq!(delays(&few), Err(Error::TooFewPoints(5)));
    assert_eq!(delays(&echoes(Span::default(), &[])), Err(Error::Silent));
    let high = echoes(Span::linear(20e6, 30e6, 101), &[(1.0, 100.0)]);
    assert!(matches!(lowpass(&high), Err(Error::FarFromDc { .. })));
    assert!(matches!(
        Fir::fit(&high, 10e6, 8),
        Err(Error::SampleRate(_))
    ));
    assert!(matches!(
        Fir::fit(&high, 100e6, 2000),
        Err(Error::FilterTooLong { .. })
    ));
    assert!(matches!(Fir::fit(&high, 100e6, 0), Err(Error::TapCount(0))));
}
