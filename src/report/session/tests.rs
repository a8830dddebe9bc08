//! A whole cycle run, against the model that the simulator was given.

use super::*;
use crate::instrument::Model;
use crate::network::appliance::Appliance;
use crate::protocol::{self, CancellationToken, Job, Procedure, Recipe};
use crate::rf::Complex;
use crate::session::Store;
use crate::sim::{Bench, Dut, Options};

#[tokio::test]
async fn both_states_of_a_switching_appliance_are_found_within_3_per_cent_and_2_points_of_duty() {
    let cases = [
        ("lamp", 50.0, false),
        ("lamp", 60.0, true),
        ("radio", 60.0, false),
        ("laptop", 50.0, true),
    ];
    for (name, mains_hz, external) in cases {
        let (model, mut options) = (
            Appliance::find(name).unwrap(),
            Options::for_model(Model::Hp4395a),
        );
        (options.dut, options.profile.mains_hz) = (Dut::Appliance(model), mains_hz);
        let mut recipe = Recipe::find("cycle").unwrap();
        recipe.sweep.points = 6;
        let mut procedure = Procedure::cycle("on", recipe.sweep, mains_hz);
        if let Procedure::Cycle { triggered, .. } = &mut procedure {
            *triggered = external;
        }
        let job = Job::new(name, procedure, &recipe, &options.profile);
        let (bench, folder) = (Bench::new(options), tempfile::tempdir().unwrap());
        let (link, store, stop) = (
            bench.link(),
            Store::new(folder.path()),
            CancellationToken::new(),
        );
        let session = protocol::measure(&link, &job, &store, &mut bench.operator(), &stop)
            .await
            .unwrap();
        let found = results(
            &session,
            &protocol::derive(&session).unwrap(),
            &View::default(),
        )
        .unwrap();

        let (truth, table) = (model.state(None).unwrap(), found.table.unwrap().to_json());
        for point in 0..6 {
            let cell = |column: &str| table[column][point].as_f64().unwrap();
            let hz = cell("frequency_hz");
            for (z, expected) in [
                ("z1", truth.impedance(hz)),
                ("z2", truth.conducting_impedance(hz)),
            ] {
                let value = Complex::new(cell(&format!("{z}_re")), cell(&format!("{z}_im")));
                assert!(
                    (value / expected - 1.0).norm() < 0.03,
                    "{name} at {hz} Hz: {value}, not {expected}"
                );
            }
        }
        let duty = found.json["duty"][1].as_f64().unwrap();
        assert!((duty - truth.duty()).abs() < 0.02, "{name}: {duty}");
        assert_eq!(found.json["phase"] == "relative", !external);
    }
}
