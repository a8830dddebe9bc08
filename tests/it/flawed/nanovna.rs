//! The appliance procedure with a NanoVNA's noise, on the simulator's own flawed bench.

use mainsbench::instrument::Profile;
use mainsbench::protocol::{self, CancellationToken, Job, Outcome, Procedure, Recipe};
use mainsbench::rf::{Span, Trace};
use mainsbench::session::Store;
use mainsbench::sim::{Bench, Dut, Options};

use super::Tally;
use super::bench::{CHARGER, OPEN_CORD, RESISTOR, SUPPLY};

#[tokio::test]
async fn the_error_bars_hold_on_either_nanovna() {
    for driver in ["nanovna", "nanovna-v2"] {
        let mut profile = Profile::find("sim-flawed").unwrap();
        (profile.analyzer, profile.driver) = (None, Some(driver.into()));
        let mut tally = Tally::default();
        for (seed, appliance) in (0..40).zip([CHARGER, SUPPLY, OPEN_CORD, RESISTOR].iter().cycle())
        {
            let (states, recipe) = (vec!["on".into()], Recipe::find("appliance").unwrap());
            let mut job = Job::new("x", Procedure::Appliance { states }, &recipe, &profile);
            // Whole hertz, so that the truth needs no interpolation.
            job.settings.span = Span::linear(1e6, 41e6, 41);
            let truth = Trace::from_fn(&job.settings.span.grid().unwrap(), appliance.ohms).unwrap();
            let mut options = Options::new(&profile);
            (options.seed, options.dut) = (seed, Dut::Impedance(truth.clone()));
            let (bench, folder) = (Bench::new(options), tempfile::tempdir().unwrap());
            let (link, store, stop) = (
                bench.link(),
                Store::new(folder.path()),
                CancellationToken::new(),
            );
            let session =
                protocol::measure(&link, &job, &store, &mut bench.operator(), &stop).await;
            let Outcome::Appliance { states, .. } =
                protocol::derive(&session.unwrap()).unwrap().outcome
            else {
                panic!("it is not the result of an appliance");
            };
            let estimate = &states[0].estimate;
            let pairs = estimate.impedance.values().iter().zip(truth.values());
            for ((&found, &truth), trust) in pairs.zip(&estimate.trust) {
                tally.add(found, truth, trust.impedance, trust.reliable);
            }
        }
        println!("{driver}: {tally}");
        assert!(
            tally.is_honest() && tally.reliable() > 0.5,
            "{driver}: {tally}"
        );
    }
}
