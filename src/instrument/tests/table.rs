use super::*;
use crate::rf::{Band, Trace};

/// An instrument with no `*IDN?` and no simulator, which sweeps at most three points.
struct Toy(Identity, Limits, Settings);

struct Row;

#[async_trait]
impl Driver for Row {
    fn name(&self) -> &'static str {
        "toy"
    }

    fn title(&self) -> &'static str {
        "Toy"
    }

    fn answers_idn(&self) -> bool {
        false
    }

    fn profiles(&self) -> &'static [(&'static str, &'static str)] {
        &[(
            "toy",
            "analyzer = 'Toy'\nresource = 'GPIB0::3::INSTR'\nmax_power_dbm = -5",
        )]
    }

    async fn open(&self, link: Link, _: Option<Identity>) -> Result<Box<dyn Analyzer>, Error> {
        let identity = Identity::parse(&link.query("WHO").await?).unwrap();
        let limits = Limits::new(Band::new(1.0, 1e9), 3, &[1e3]);
        Ok(Box::new(Toy(identity, limits, Settings::default())))
    }
}

#[async_trait]
impl Analyzer for Toy {
    fn identity(&self) -> &Identity {
        &self.0
    }

    fn limits(&self) -> &Limits {
        &self.1
    }

    async fn configure(&mut self, settings: &Settings) -> Result<Settings, Error> {
        self.2 = settings.clone();
        Ok(settings.clone())
    }

    async fn verify(&mut self) -> Result<(), Error> {
        Ok(())
    }

    async fn sweep(&mut self, _: Progress<'_>) -> Result<Sweep, Error> {
        let grid = self.2.span.grid().unwrap();
        let trace = Trace::from_fn(&grid, |_| (grid.points() as f64).into()).unwrap();
        Ok(Sweep::new(vec![(Parameter::S11, trace)], 0.0).unwrap())
    }

    async fn set_source(&mut self, _: bool) -> Result<(), Error> {
        Ok(())
    }
}

#[tokio::test]
async fn a_registered_driver_gets_a_profile_long_sweeps_and_the_power_limit() {
    assert!(Profile::find("toy").is_err());
    register(&Row);
    let journal = serde_json::to_string(&Profile::find("toy").unwrap()).unwrap();
    let mut profile: Profile = serde_json::from_str(&journal).unwrap();
    let link = dialogue(&["WHO -> SILENCE | WHO -> Acme,Toy"]);
    let mut analyzer = profile.connect(link.clone()).await.unwrap();
    link.finish_script().unwrap();

    let mut settings = Settings::default();
    settings.span.points = 5;
    analyzer.configure(&settings).await.unwrap();
    let sweep = analyzer.sweep(&mut |_| {}).await.unwrap();
    let segments = [2.0, 2.0, 3.0, 3.0, 3.0].map(Complex::from);
    assert_eq!(sweep.first().values(), segments);
    settings.power_dbm = -4.0;
    let refusal = analyzer.configure(&settings).await.unwrap_err();
    assert!(refusal.to_string().contains("at most -5 dBm"), "{refusal}");

    profile.driver = Some("gone".into());
    let refusal = profile.connect(link).await.err().unwrap();
    assert!(refusal.to_string().contains("the driver \"gone\""));
}
