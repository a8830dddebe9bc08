//! ONC RPC calls over TCP, and the XDR encoding of their arguments.

use std::time::Duration;

use crate::transport::stream::{Endpoint, ReplyTimer, Stream};
use crate::transport::{Failure, reply};

const LAST_FRAGMENT: u32 = 1 << 31;

/// A program, its version and one of its procedures.
pub(in crate::transport) type Procedure = [u32; 3];

/// A call without its record mark, which is also its form over UDP.
pub(in crate::transport) fn encode(
    xid: u32,
    procedure: Procedure,
    words: &[u32],
    opaque: Option<&[u8]>,
) -> Vec<u8> {
    let (call, rpc_version, no_credentials) = (0, 2, [0; 4]);
    let all = [
        &[xid, call, rpc_version],
        &procedure[..],
        &no_credentials,
        words,
    ];
    let mut bytes: Vec<u8> = all
        .concat()
        .into_iter()
        .flat_map(u32::to_be_bytes)
        .collect();
    if let Some(data) = opaque {
        bytes.extend((data.len() as u32).to_be_bytes());
        bytes.extend(data);
        bytes.resize(bytes.len().next_multiple_of(4), 0);
    }
    bytes
}

/// A reply, read from its start.
pub(in crate::transport) struct Results {
    bytes: Vec<u8>,
    at: usize,
}

impl Results {
    /// The results in `record`, or nothing if it answers a call other than `xid`.
    pub fn of(record: Vec<u8>, xid: u32) -> Result<Option<Self>, Failure> {
        let mut results = Self {
            bytes: record,
            at: 0,
        };
        if results.word()? != xid {
            return Ok(None);
        }
        let refused = |cause| Err(Failure::Refused(format!("the VXI-11 server {cause}")));
        if [results.word()?, results.word()?] != [1, 0] {
            return refused("denied the call");
        }
        let _verifier = (results.word()?, results.opaque()?);
        match results.word()? {
            0 => Ok(Some(results)),
            1 | 2 => refused("is not on this port"),
            3 => refused("lacks a procedure that is needed"),
            _ => refused("could not read the call"),
        }
    }

    pub fn word(&mut self) -> Result<u32, Failure> {
        let word = self.bytes.get(self.at..).and_then(<[u8]>::first_chunk);
        let word = u32::from_be_bytes(*word.ok_or_else(cut_short)?);
        self.at += 4;
        Ok(word)
    }

    pub fn opaque(&mut self) -> Result<&[u8], Failure> {
        let length = self.word()? as usize;
        let data = self.bytes[self.at..].get(..length).ok_or_else(cut_short)?;
        self.at += length.next_multiple_of(4);
        Ok(data)
    }
}

fn cut_short() -> Failure {
    Failure::Malformed("a VXI-11 record is shorter than its fields".into())
}

pub(super) struct Client {
    stream: Stream,
    xid: u32,
    /// Whether the last call is still unanswered.
    pub waiting: bool,
}

impl Client {
    pub async fn connect(endpoint: &Endpoint, timeout: Duration) -> Result<Self, Failure> {
        Ok(Self {
            stream: endpoint.connect(timeout).await?,
            xid: 0,
            waiting: false,
        })
    }

    /// Makes a call. Replies to earlier calls, which timed out or were cancelled, are skipped.
    pub async fn call(
        &mut self,
        procedure: Procedure,
        words: &[u32],
        opaque: Option<&[u8]>,
        timeout: Duration,
    ) -> Result<Results, Failure> {
        self.xid = self.xid.wrapping_add(1);
        self.waiting = true;
        let call = encode(self.xid, procedure, words, opaque);
        let mark = LAST_FRAGMENT | call.len() as u32;
        let record = [&mark.to_be_bytes()[..], &call].concat();
        self.stream.write(&record, timeout).await?;
        let mut timer = ReplyTimer::new(timeout);
        loop {
            while let Some(record) = take_record(&mut self.stream.input)? {
                if let Some(results) = Results::of(record, self.xid)? {
                    self.waiting = false;
                    return Ok(results);
                }
            }
            let deadline = timer.deadline(self.stream.input.len());
            if tokio::time::Instant::now() > deadline || !self.stream.fill(deadline).await? {
                return Err(Failure::timeout(timeout, 0));
            }
        }
    }
}

/// Removes the first record from `input`, with its fragments joined, once all of it is there.
pub(in crate::transport) fn take_record(input: &mut Vec<u8>) -> Result<Option<Vec<u8>>, Failure> {
    let mut fragments = Vec::new();
    let mut rest = input.as_slice();
    loop {
        let Some((mark, body)) = rest.split_first_chunk() else {
            return Ok(None);
        };
        let mark = u32::from_be_bytes(*mark);
        let length = (mark & !LAST_FRAGMENT) as usize;
        reply::check_size(length).map_err(|_| {
            Failure::Malformed("it is not VXI-11; for a raw socket, use the ::SOCKET form".into())
        })?;
        let Some((fragment, after)) = body.split_at_checked(length) else {
            return Ok(None);
        };
        fragments.push(fragment);
        rest = after;
        if mark & LAST_FRAGMENT != 0 {
            let (record, used) = (fragments.concat(), input.len() - rest.len());
            input.drain(..used);
            return Ok(Some(record));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_is_laid_out_in_padded_big_endian_words() {
        let call = encode(7, [0x0607AF, 1, 10], &[9], Some(b"inst0"));
        let header = b"\0\0\0\x07\0\0\0\0\0\0\0\x02\0\x06\x07\xaf\0\0\0\x01\0\0\0\x0a";
        let arguments = b"\0\0\0\x09\0\0\0\x05inst0\0\0\0";
        assert_eq!(call, [&header[..], &[0; 16], arguments].concat());
    }

    #[test]
    fn fragments_are_joined_only_when_the_last_has_arrived() {
        let mut input = b"\0\0\0\x02ab\0\0\0\0\x80\0\0\x03cd".to_vec();
        assert_eq!(take_record(&mut input), Ok(None));
        input.extend(b"e\x80");
        assert_eq!(take_record(&mut input), Ok(Some(b"abcde".to_vec())));
        assert_eq!(input, b"\x80");
        assert!(take_record(&mut b"HTTP/1.1 400".to_vec()).is_err());
    }

    #[test]
    fn a_length_beyond_the_record_is_refused() {
        let words = [7, 1, 0, 0, 0, 0, u32::MAX];
        let record: Vec<u8> = words.into_iter().flat_map(u32::to_be_bytes).collect();
        assert!(Results::of(record.clone(), 8).unwrap().is_none());
        assert!(Results::of(record, 7).unwrap().unwrap().opaque().is_err());
    }
}
