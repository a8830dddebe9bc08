//! Which way a 4395A goes where its manuals leave it open.

use super::Hp4395a;
use super::impedance::Form;
use crate::instrument::ieee488::conversation::{Conversation, Encoding};
use crate::instrument::{CheckReport, Error, Settings};

impl Hp4395a {
    pub(super) async fn examine_impedance(
        &self,
        conversation: &Conversation,
        settings: &Settings,
        report: &mut CheckReport,
    ) {
        self.report_proof(report);
        report.observe(
            "`ATTR?` in impedance mode",
            match self.impedance_attenuators {
                Some(true) => "is answered",
                _ => "is refused",
            },
        );
        let sweep = second_channel(conversation, settings.span.points);
        if let Some(answer) = report.attempt("second channel", sweep).await {
            report.observe("one `SING`", answer);
        }
        const TRIGGER: &str = "trigger settings";
        if let Some((answer, source)) = report.attempt(TRIGGER, point_trigger(conversation)).await {
            report.observe("`TRGEVE POIN` in impedance mode", answer);
            let detail = format!("after a trial of the point trigger, `TRGS?` gives {source}");
            report.record(TRIGGER, source == "INT", detail);
        }
    }

    /// The fixture stays as the user chose it, since another might discard their compensation.
    fn report_proof(&self, report: &mut CheckReport) {
        const NAME: &str = "R and X agree with the data array";
        const FIXTURE: &str = "a fixture and the data array";
        let proof = &self.proof;
        let Some(form) = proof.proven else {
            let reason = "an open or a short cannot show it; connect anything between";
            return report.skip(NAME, reason);
        };
        report.observe(
            "`OUTPDATA?` in impedance mode",
            match form {
                Form::Reflection => "holds a reflection against 50 ohm",
                Form::Ohms => "holds ohms",
            },
        );
        report.observe(
            "a held trace",
            match proof.needed_second_sweep {
                true => "needs a sweep to show another quantity",
                false => "shows another quantity without a sweep",
            },
        );
        if !proof.in_use.is_empty() {
            return report.record(NAME, true, format!("with {}", proof.in_use.join(" and ")));
        }
        report.record(NAME, true, "with no fixture, extension or compensation");
        let reason = match self.changed_mode {
            true => "the change to impedance mode reset the fixture",
            false => "no fixture is selected",
        };
        let remedy = "select one in impedance mode, and check again";
        report.skip(FIXTURE, format!("{reason}; {remedy}"));
    }
}

/// No driver needs it, but scripts that show R and X side by side do.
async fn second_channel(conversation: &Conversation, points: usize) -> Result<&'static str, Error> {
    // Only coupled channels share their power.
    if conversation.register("COUC?").await? == 0 {
        return Ok("was not tried on both channels, which are not coupled impedance channels");
    }
    let read = async || {
        let query = "CHAN2;FORM4;OUTPDATA?";
        let data = conversation.array(query, Encoding::Ascii, 2 * points).await;
        conversation.send("CHAN1").await.and(data)
    };
    conversation.carry_out(&["DUAC ON"]).await?;
    let before = read().await?;
    let seconds = conversation.number("SWET?").await?;
    conversation.send("CLES;SING").await?;
    let finished = conversation.wait(2.0 * seconds, &mut |_| {}).await?;
    let after = read().await?;
    conversation.attempt(&["HOLD", "DUAC OFF"]).await?;
    Ok(match (finished, before == after) {
        (false, _) => "does not end with both channels shown",
        (true, true) => "leaves the data of channel 2 as it was",
        (true, false) => "sweeps both channels",
    })
}

/// The manual disagrees with itself on whether impedance mode can take one point per trigger.
/// Returns the answer, and the trigger source afterwards.
async fn point_trigger(conversation: &Conversation) -> Result<(String, String), Error> {
    let answer = match conversation.carry_out(&["TRGS BUS", "TRGEVE POIN"]).await {
        Ok(()) => format!("reads back as {}", conversation.text("TRGEVE?").await?),
        Err(Error::Rejected { code, text, .. }) => format!("is refused (error {code}, {text})"),
        Err(error) => return Err(error),
    };
    conversation.carry_out(&["TRGEVE SWE", "TRGS INT"]).await?;
    Ok((answer, conversation.text("TRGS?").await?))
}
