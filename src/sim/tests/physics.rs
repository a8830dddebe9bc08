use super::*;
use crate::calibration::{Baseline, Standard, deembed};
use crate::instrument::{Format, Trigger, check};
use crate::network::appliance::Appliance;
use crate::rf::statistics::{median, rms};
use crate::rf::{Raw, Reflection, reflection_of};

/// Repeated sweeps of the open, short, load, Z_R and Z_T.
async fn protocol(options: Options, repeats: usize) -> [Vec<Trace<Raw>>; 5] {
    let mut station = Station::new(options, &with_points(101)).await;
    let hookups = Standard::ALL
        .map(Hookup::Standard)
        .into_iter()
        .chain([Hookup::Reference, Hookup::Appliance(None)]);
    let mut steps = <[Vec<_>; 5]>::default();
    for (step, hookup) in steps.iter_mut().zip(hookups) {
        for _ in 0..repeats {
            step.push(station.measure(hookup.clone()).await.first().clone());
        }
    }
    steps
}

/// The relative error at each point, and how many points are marked reliable.
async fn errors(options: Options, ohms: Complex, repeats: usize) -> (Vec<f64>, usize) {
    let kit = options.profile.kit;
    let [open, short, load, reference, total] = protocol(
        Options {
            dut: constant(ohms),
            ..options
        },
        repeats,
    )
    .await;
    let standards = Some([&open[..], &short, &load]);
    let baseline = Baseline::new(&kit, standards, &reference, &[]).unwrap();
    let found = baseline.estimate(&total).unwrap();
    let errors = found
        .impedance
        .values()
        .iter()
        .map(|z| (z / ohms - 1.0).norm());
    (
        errors.collect(),
        found.trust.iter().filter(|trust| trust.reliable).count(),
    )
}

#[tokio::test]
async fn without_noise_any_passive_device_comes_back() {
    for model in MODELS {
        for (size, degrees) in [
            (1.0, 0.0),
            (1.0, 90.0),
            (50.0, -45.0),
            (5e3, 0.0),
            (5e3, -90.0),
        ] {
            let ohms = Complex::from_polar(size, f64::to_radians(degrees));
            let (errors, _) = errors(exact(model), ohms, 1).await;
            assert!(
                errors.iter().all(|&error| error < 1e-9),
                "{ohms}: {errors:?}"
            );
        }
    }
}

#[tokio::test]
async fn normal_noise_leaves_a_median_error_under_one_per_cent() {
    for (seed, ohms) in [1.0, 1.0, 10.0, 100.0, 499.0, 499.0]
        .into_iter()
        .enumerate()
    {
        let options = Options {
            seed: seed as u64,
            ..Options::for_model(MODELS[seed % 2])
        };
        let error = median(errors(options, ohms.into(), 4).await.0);
        assert!((1e-4..0.01).contains(&error), "{ohms} ohm: {error}");
    }
}

#[tokio::test]
async fn a_100_kohm_appliance_is_lost_in_the_noise() {
    let (errors, reliable) = errors(Options::for_model(Model::Hp4395a), 1e5.into(), 4).await;
    assert!(median(errors) > 0.3);
    assert!(reliable <= 1, "{reliable}");
}

#[tokio::test]
async fn without_calibration_the_result_is_far_off() {
    for ohms in [1.0, 50.0, 100.0, 5e3] {
        let options = Options {
            dut: constant(ohms.into()),
            ..exact(Model::Hp4395a)
        };
        let [.., reference, total] = protocol(options, 1).await;
        let [reference, total] = [reference, total]
            .map(|step| step[0].clone().reinterpret::<Reflection>().to_impedance());
        let found = deembed(&reference, &total).unwrap();
        assert!(median(found.values().iter().map(|z| (z / ohms - 1.0).norm())) > 0.2);
    }
}

#[tokio::test]
async fn noise_follows_bandwidth_power_and_averaging() {
    for model in MODELS {
        let scatter = async |change: fn(&mut Settings)| {
            let mut settings = with_points(401);
            change(&mut settings);
            let mut station = Station::new(Options::for_model(model), &settings).await;
            let (a, b) = (
                station.measure(Hookup::Reference).await,
                station.measure(Hookup::Reference).await,
            );
            rms(a
                .first()
                .values()
                .iter()
                .zip(b.first().values())
                .map(|(a, b)| (a - b).norm()))
        };
        let base = scatter(|_| {}).await;
        let ratios = [
            scatter(|s| s.bandwidth_hz = 10.0).await / base * 10.0,
            scatter(|s| s.power_dbm = -30.0).await / base / 10.0,
            scatter(|s| s.averages = 16).await / base * 4.0,
        ];
        assert!(
            ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1),
            "{ratios:?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn the_seed_alone_decides_the_readings() {
    for model in MODELS {
        let run = async |seed, time_scale, format| {
            let dut = Dut::Appliance(Appliance::find("lamp").unwrap());
            let options = Options {
                seed,
                time_scale,
                dut,
                ..Options::for_model(model)
            };
            let mut station = Station::new(
                options,
                &Settings {
                    format,
                    ..with_points(51)
                },
            )
            .await;
            station.measure(Hookup::Reference).await;
            station.measure(Hookup::Appliance(None)).await
        };
        let first = run(7, 0.0, Format::Binary).await;
        assert_eq!(first, run(7, 3.0, Format::Ascii).await);
        assert_ne!(first, run(8, 0.0, Format::Binary).await);
    }
}

#[tokio::test]
async fn a_sweep_in_segments_is_the_sweep_that_was_asked_for() {
    let dvd = Appliance::ALL[0].state(None).unwrap();
    for (model, span) in [
        (Model::Hp4395a, Span::log(150e3, 50e6, 1603)),
        (Model::Zvl, Span::linear(150e3, 50e6, 4002)),
    ] {
        let options = Options {
            ideal_port: true,
            ..exact(model)
        };
        let mut station = Station::new(
            options,
            &Settings {
                span,
                ..Settings::default()
            },
        )
        .await;
        let mut told = Vec::new();
        let sweep = station
            .analyzer
            .sweep(&mut |done| told.push(done))
            .await
            .unwrap();
        assert_eq!(sweep.grid(), &span.grid().unwrap());
        let truth = dvd.trace(sweep.grid()).unwrap().to_reflection();
        assert!(farthest(sweep.first().values(), truth.values()) < 1e-12);
        assert!(told.is_sorted() && told.last() == Some(&1.0), "{told:?}");
    }
}

#[tokio::test]
async fn a_triggered_time_sweep_follows_the_mains_at_50_and_60_hz() {
    let lamp = Appliance::find("lamp").unwrap();
    let conducting = reflection_of(lamp.states[0].conducting_impedance(2e6));
    for mains_hz in [50.0, 60.0] {
        let mut options = Options {
            dut: Dut::Appliance(lamp),
            ideal_port: true,
            ..exact(Model::Hp4395a)
        };
        options.profile.mains_hz = mains_hz;
        let settings = Settings {
            bandwidth_hz: 30e3,
            span: Span::log(1e6, 9e6, 3),
            ..Settings::default()
        };
        let mut station = Station::new(options, &settings).await;
        let mut take = async |trigger| {
            station
                .analyzer
                .time_sweep(2e6, 0.3457, 801, trigger)
                .await
                .unwrap()
        };
        let sweep = take(Trigger::External).await;
        assert_eq!(sweep.seconds, 0.3457);
        for (seconds, value) in sweep.times().zip(&sweep.values) {
            // A duty of 0.3 is 27 degrees to each side of a peak.
            let near_peak =
                (std::f64::consts::TAU * mains_hz * seconds).sin().abs() > 63f64.to_radians().sin();
            assert_eq!(
                (value - conducting).norm() < 1e-9,
                near_peak,
                "at {seconds} s"
            );
        }
        assert_eq!(take(Trigger::External).await, sweep);
        assert_ne!(take(Trigger::Internal).await.values, sweep.values);
        let after = station.measure(Hookup::Direct).await;
        assert_eq!(after.grid(), &settings.span.grid().unwrap());
    }
}

#[tokio::test]
async fn the_first_checks_pass_and_tell_a_wrong_standard() {
    for model in MODELS {
        let options = Options::for_model(model);
        let (profile, bench) = (options.profile.clone(), Bench::new(options));
        let mut analyzer = profile.connect(bench.link()).await.unwrap();
        let report = check(&mut *analyzer, None).await;
        assert!(report.checks.len() >= 8 && report.passed(), "{report:#?}");
        assert!(!bench.source_on());
        let [open, short, load] = Standard::ALL;
        for (connected, named) in [(open, open), (open, load), (short, load), (load, short)] {
            bench.connect(Hookup::Ports(connected)).unwrap();
            let report = check(&mut *analyzer, Some(named)).await;
            assert_eq!(report.passed(), connected == named, "{report:#?}");
        }
        bench.overload();
        let checks = check(&mut *analyzer, None).await.checks;
        assert!(checks[0].detail.contains("overloaded") && checks[1].detail.contains("not run"));
        assert!(!bench.source_on());
    }
}
