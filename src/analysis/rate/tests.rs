use proptest::prelude::*;

use super::*;
use crate::rf::{Complex, Span};

fn flat(s21: f64) -> Trace<Transfer> {
    Trace::from_fn(&Span::default().grid().unwrap(), |_| (s21 / 2.0).into()).unwrap()
}

fn modem(noise: Noise, bands: &[Band]) -> Result<Modem, RateError> {
    Modem::new(&ModemOptions {
        noise,
        bands: bands.into(),
        ..ModemOptions::default()
    })
}

#[test]
fn an_ideal_channel_carries_917_times_10_bits() {
    let av = Modem::default();
    assert_eq!(av.carriers().points(), 917);
    assert!((0..917).all(|i| av.bits(i, 1.0) == 10.0));
    assert_eq!(megabits(av.rate(&flat(1.0), 4.0).unwrap()), "197.1 Mbit/s");
}

#[test]
fn only_homeplugs_constellations_occur() {
    let av = modem(Noise::Flat(-50.0), &[]).unwrap();
    let mut seen: Vec<f64> = (-100..600)
        .map(|tenths| av.bits(0, 10f64.powf(f64::from(tenths) / 100.0)))
        .collect();
    seen.dedup();
    assert_eq!(seen, [0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0]);
}

#[test]
fn the_rate_never_rises_with_the_noise() {
    let ragged = Trace::from_fn(&Span::default().grid().unwrap(), |f| {
        1e-3 * (1.0 + Complex::cis(f / 4e5)) / (f / 1e7)
    })
    .unwrap();
    for bands in [&[][..], &[Band::new(2e6, 40e6)]] {
        let rate = |level: i32| {
            modem(Noise::Flat(level.into()), bands)
                .unwrap()
                .rate(&ragged, 4.0)
                .unwrap()
        };
        let rates: Vec<f64> = (-190..-60).map(rate).collect();
        assert!(rates.is_sorted_by(|a, b| a >= b) && rates[0] > 100.0 * rates[129]);
    }
}

#[test]
fn shannon_capacity_matches_its_closed_form() {
    let plan = modem(
        Noise::Flat(-80.0),
        &[Band::new(10e6, 12e6), Band::new(200e3, 500e3)],
    )
    .unwrap();
    let capacity = plan.rate(&flat(0.1), 4.0).unwrap();
    assert!((capacity / (2.3e6 * 11f64.log2()) - 1.0).abs() < 1e-12);
}

#[test]
fn presets_match_their_published_levels_and_keep_to_their_band() {
    let at = |noise: Noise| {
        noise
            .dbm_per_hz(&Grid::new(vec![1e6, 10e6, 30e6]).unwrap())
            .unwrap()
    };
    for (levels, published) in [
        (at(Noise::Quiet), [-101.25, -132.6, -136.7]),
        (at(Noise::Loud), [-91.8, -120.5, -128.1]),
    ] {
        assert!(
            levels
                .iter()
                .zip(published)
                .all(|(a, b)| (a - b).abs() < 0.06),
            "{levels:?}"
        );
    }
    assert!(matches!(
        modem(Noise::Quiet, &[Band::new(150e3, 500e3)]),
        Err(RateError::NoiseBand { .. })
    ));
}

fn of_plan(name: &str, noise_dbm_per_hz: f64) -> Modem {
    let mut options = ModemOptions::of(TonePlan::built_in(name).unwrap());
    options.noise = Noise::Flat(noise_dbm_per_hz);
    Modem::new(&options).unwrap()
}

/// The gains that give each carrier this SNR in dB.
fn at_snr(modem: &Modem, snr_db: impl Fn(usize) -> f64) -> Vec<f64> {
    let gain = |i| 10f64.powf(snr_db(i) / 10.0) / modem.snr(i, 1.0);
    (0..modem.carriers().points()).map(gain).collect()
}

#[test]
fn each_plan_has_its_published_carriers_and_ideal_rate() {
    for (name, count, [start_khz, stop_khz], ideal) in [
        ("av", 917, [2099.609, 27905.273], "197.1 Mbit/s"),
        ("av2", 3455 - 238, [2099.609, 86132.812], "829.8 Mbit/s"),
        ("ghn-50", 1966, [2001.953, 49975.586], "460.8 Mbit/s"),
        ("ghn-100", 3195, [2001.953, 79980.469], "748.8 Mbit/s"),
        ("g3-cenelec-a", 36, [35.9375, 90.625], "155.4 kbit/s"),
        ("g3-fcc", 72, [154.6875, 487.5], "932.4 kbit/s"),
        ("prime", 96, [42.480, 88.867], "128.6 kbit/s"),
    ] {
        let modem = of_plan(name, -200.0);
        let band = modem.carriers().band();
        assert_eq!(modem.carriers().points(), count, "{name}");
        let apart = (band.start_hz - 1e3 * start_khz).abs() + (band.stop_hz - 1e3 * stop_khz).abs();
        assert!(apart < 2.0, "{name}: {band:?}");
        let rate = modem.total(vec![1.0; count]);
        assert_eq!(megabits(rate.rate_bps), ideal);
        assert!(rate.is_at_ceiling());
    }
}

#[test]
fn a_mask_holds_the_level_down_above_30_mhz() {
    for (name, below, above) in [("av2", -50.0, -80.0), ("ghn-100", -55.0, -85.0)] {
        let modem = of_plan(name, 0.0);
        for (i, &hz) in modem.carriers().hz().iter().enumerate() {
            let expected = if hz < 30e6 { below } else { above };
            assert!((10.0 * modem.snr(i, 1.0).log10() - expected).abs() < 1e-9);
        }
    }
}

#[test]
fn the_carriers_of_g3_share_a_modulation_and_go_in_groups() {
    let g3 = of_plan("g3-cenelec-a", -100.0);
    let bits = |snr_db: &dyn Fn(usize) -> f64| g3.load(&at_snr(&g3, snr_db)).bits;
    // One dead carrier takes its five neighbours with it.
    let expected: Vec<f64> = (0..36)
        .map(|i| if i / 6 == 1 { 0.0 } else { 3.0 })
        .collect();
    assert_eq!(bits(&|i| if i == 7 { -10.0 } else { 40.0 }), expected);
    // 36 carriers of 2 bits beat 18 of 3, although half of them could hold 3.
    assert_eq!(bits(&|i| if i < 18 { 15.0 } else { 40.0 }), [2.0; 36]);
    assert_eq!(bits(&|_| 2.0), [0.25; 36]);
    assert_eq!(bits(&|_| -5.0), [0.0; 36]);
}

#[test]
fn a_notch_puts_prime_in_its_slowest_mode() {
    let prime = of_plan("prime", -100.0);
    let rate = prime.total(at_snr(&prime, |i| if i == 50 { -10.0 } else { 40.0 }));
    assert_eq!(megabits(rate.rate_bps), "21.43 kbit/s");
}

#[test]
fn a_narrowband_modem_holds_its_voltage_whatever_its_impedance() {
    let prime = of_plan("prime", 0.0);
    for source in [50.0, 2.0, 0.0] {
        let ends = Ends::new("", "").terminated(source.into(), 10.0.into());
        let gain = prime.gain_per_h(&ends).unwrap() * (10.0 / (source + 10.0)).powi(2);
        let milliwatts = (0..96).map(|i| prime.snr(i, gain) * 488.28125).sum::<f64>();
        let expected = 1e3 * 10.0 / (source + 10.0).powi(2);
        assert!((milliwatts / expected - 1.0).abs() < 1e-9, "{source} ohm");
    }
}

#[test]
fn the_margin_is_how_far_the_noise_may_rise_on_a_flat_channel() {
    let margin = of_plan("av", -120.0).total([1e-2; 917]).snr_margin_db;
    assert!((margin - (50.0 - 6.0 - 10.0 * 1023f64.log10())).abs() < 1e-9);
    let at_ceiling = |rise: f64| {
        of_plan("av", -120.0 + rise)
            .total([1e-2; 917])
            .is_at_ceiling()
    };
    assert!(at_ceiling(margin - 0.01) && !at_ceiling(margin + 0.01));
}

proptest! {
    #[test]
    fn more_noise_never_raises_a_rate_and_the_carriers_add_up_to_it(
        name in prop::sample::select(TonePlan::names().collect::<Vec<_>>()),
        levels in prop::collection::vec((-10.0..45.0, 0.0..3.0), 1..13),
        run in 1..9usize,
    ) {
        let modem = of_plan(name, -100.0);
        let of = |i: usize| -> (f64, f64) { levels[i / run % levels.len()] };
        let gains = at_snr(&modem, |i| of(i).0);
        let more: Vec<f64> = (0..gains.len()).map(|i| 1e-13 * of(i).1).collect();
        let (quiet, noisy) = (modem.load(&gains), modem.hearing(&more).load(&gains));
        prop_assert!(noisy.total.rate_bps <= quiet.total.rate_bps);
        let sum: f64 = noisy.rate_bps.iter().sum();
        prop_assert!((sum - noisy.total.rate_bps).abs() <= 1e-9 * sum);
    }
}
