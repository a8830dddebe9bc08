//! How a procedure comes by its sweeps.

use super::Order;
use crate::instrument::Profile;
use crate::protocol::{
    CancellationToken, Files, Operator, measure, measure_files, resume_files, resume_on,
};
use crate::session::{Session, Store};
use crate::transport::Link;

pub(super) enum SweepSource {
    Link(Link),
    Files(Files),
}

impl SweepSource {
    /// Starts or resumes the procedure that `order` names.
    pub async fn carry_out(
        &self,
        order: &Order,
        bench: &Profile,
        store: &Store,
        operator: &mut dyn Operator,
        stop: &CancellationToken,
    ) -> anyhow::Result<Session> {
        Ok(match (order, self) {
            (Order::Measure { job, .. }, Self::Link(link)) => {
                measure(link, job, store, operator, stop).await?
            }
            (Order::Measure { job, .. }, Self::Files(files)) => {
                measure_files(files, job, store, operator, stop).await?
            }
            (Order::Resume(session), Self::Link(link)) => {
                resume_on(link, bench, session, operator, stop).await?
            }
            (Order::Resume(session), Self::Files(files)) => {
                resume_files(files, bench, session, operator, stop).await?
            }
            _ => anyhow::bail!("that is not a procedure"),
        })
    }
}
