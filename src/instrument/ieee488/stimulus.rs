//! The frequencies that the instrument really sweeps, and the proof of its byte order.

use super::conversation::{Conversation, Encoding, went_unanswered};
use super::dialect::Dialect;
use crate::instrument::Error;
use crate::instrument::sweep::snap;
use crate::rf::{Grid, Span, quantity::hertz};

/// Reads the frequencies of a sweep that was set to `span`.
pub(super) async fn read_grid(
    conversation: &Conversation,
    dialect: &dyn Dialect,
    span: Span,
    encoding: Encoding,
) -> Result<Grid, Error> {
    let format = dialect.format(encoding != Encoding::Ascii);
    let query = conversation.after(format, dialect.stimulus()).await?;
    let hz = conversation.array(&query, encoding, span.points).await?;
    let Some(grid) = snap(hz.clone(), span) else {
        let (first, last) = (hertz(hz[0]), hertz(hz[hz.len() - 1]));
        return Err(conversation.bad_reply(
            &query,
            format!("frequencies from {first} to {last} that are not the sweep {span}"),
        ));
    };
    if !is_ideal(&grid, span) && conversation.array(&query, encoding, span.points).await? != hz {
        return Err(conversation.bad_reply(&query, "two different replies"));
    }
    Ok(grid)
}

/// Any other spacing might be damage, until a second reading agrees.
fn is_ideal(grid: &Grid, span: Span) -> bool {
    span.grid().is_ok_and(|ideal| ideal == *grid)
}

/// Like [`read_grid`], in the binary encoding that gives the frequencies of `span`, or in ASCII if
/// there is none. Makers disagree on what "normal" and "swapped" mean, so neither is taken on trust.
pub(super) async fn prove_encoding(
    conversation: &Conversation,
    dialect: &dyn Dialect,
    span: Span,
) -> Result<(Grid, Encoding), Error> {
    let mut proven = Encoding::Ascii;
    // Twice, so that one damaged reply does not cost the faster format.
    for _ in 0..2 {
        let query = conversation.after(dialect.format(true), dialect.stimulus());
        let block = conversation.link.query_block(&query.await?).await;
        let payload = match block.map_err(Error::from) {
            Err(error) if went_unanswered(&error) => continue,
            payload => payload?,
        };
        let grid = |encoding: Encoding| Some((snap(encoding.decode(&payload)?, span)?, encoding));
        match grid(Encoding::BigEndian).or_else(|| grid(Encoding::LittleEndian)) {
            Some((grid, encoding)) if is_ideal(&grid, span) => return Ok((grid, encoding)),
            Some((_, encoding)) => proven = encoding,
            None => continue,
        }
        break;
    }
    Ok((
        read_grid(conversation, dialect, span, proven).await?,
        proven,
    ))
}
