//! What each fault does to the bytes of a reply.

use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::Kind;

/// Spoils `reply`, and says whether `kind` is a fault that fits it.
pub(super) fn apply(kind: Kind, reply: &mut Vec<u8>, random: &mut ChaCha8Rng) -> bool {
    // One byte is the hardest slip to see, and eight keep the numbers after it readable.
    let slip = [1, 1, 2, 8, 8, 16, 100][random.random_range(0..7)];
    match (kind, payload(reply)) {
        (Kind::Garbage, _) => {
            let alphabet = [b'!'..=b'~', 0..=255][random.random_range(0..2)].clone();
            let length = random.random_range(8..60);
            let noise = (0..length).map(|_| random.random_range(alphabet.clone()));
            *reply = noise.chain([b'\n']).collect();
        }
        (Kind::Truncated, Some(payload)) => {
            let at = random.random_range(payload.clone());
            let end = [payload.end.min(at + slip), reply.len()][random.random_range(0..2)];
            reply.drain(at..end);
        }
        (Kind::Oversized, Some(_)) if random.random_ratio(1, 4) => {
            reply.splice(..1, *b"#9999999999");
        }
        (Kind::Oversized, Some(payload)) => {
            let at = random.random_range(payload);
            reply.splice(at..at, (0..slip).map(|_| random.random()));
        }
        (Kind::NoTrailer, Some(payload)) => reply.truncate(payload.end),
        (Kind::LfInBlock, Some(payload)) => plant_line_feeds(&mut reply[payload]),
        _ => return false,
    }
    true
}

/// The same for a reply on USB, which has no blocks, and is lost or repeated in whole packets.
pub(super) fn apply_to_packets(kind: Kind, reply: &mut Vec<u8>, random: &mut ChaCha8Rng) -> bool {
    const PACKET: usize = 64;
    if kind == Kind::Garbage || reply.len() < PACKET {
        return kind == Kind::Garbage && apply(kind, reply, random);
    }
    let at = PACKET * random.random_range(0..reply.len() / PACKET);
    match kind {
        Kind::Truncated => drop(reply.drain(at..at + PACKET)),
        Kind::Oversized => drop(reply.splice(at..at, reply[at..at + PACKET].to_vec())),
        Kind::NoTrailer => reply.truncate(reply.len() - 4),
        _ => return false,
    }
    true
}

/// Where the data lies in a block that has some.
fn payload(reply: &[u8]) -> Option<Range<usize>> {
    let [b'#', digits @ b'1'..=b'9', ..] = reply else {
        return None;
    };
    let start = 2 + usize::from(digits - b'0');
    let length: usize = str::from_utf8(reply.get(2..start)?).ok()?.parse().ok()?;
    (length > 0 && start + length <= reply.len()).then_some(start..start + length)
}

/// Makes LF the least significant byte of every 64-bit float, which moves none by 1e-13.
fn plant_line_feeds(payload: &mut [u8]) {
    let (numbers, _) = payload.as_chunks_mut::<8>();
    let sensible = |read: fn([u8; 8]) -> f64| {
        let mut sizes = numbers.iter().map(|&bytes| read(bytes).abs());
        sizes.all(|size| size == 0.0 || (1e-40..1e40).contains(&size))
    };
    let least = match (sensible(f64::from_be_bytes), sensible(f64::from_le_bytes)) {
        (true, false) => 7,
        (false, true) => 0,
        _ => return,
    };
    for number in numbers.iter_mut().filter(|number| **number != [0; 8]) {
        number[least] = b'\n';
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_feeds_are_planted_in_either_byte_order_without_moving_the_numbers() {
        let values = [150e3, -0.25, 0.0, 1.0 / 3.0];
        for big_endian in [true, false] {
            let order = |mut bytes: [u8; 8]| {
                bytes[..if big_endian { 8 } else { 0 }].reverse();
                bytes
            };
            let mut payload = values.map(|value: f64| order(value.to_le_bytes())).concat();
            plant_line_feeds(&mut payload);
            assert_eq!(payload.iter().filter(|&&byte| byte == b'\n').count(), 3);
            for (&bytes, value) in payload.as_chunks().0.iter().zip(values) {
                assert!((f64::from_le_bytes(order(bytes)) - value).abs() <= 1e-13 * value.abs());
            }
        }
    }
}
