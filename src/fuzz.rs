//! Feeds a reader with damaged copies of small files. The tests that use it are quick and seeded, but with
//! `AEROGRAD_FUZZ_SECONDS` set, each goes on for that long from a fresh seed.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use fastrand::Rng;

/// What is put into a file, beside parts of the files themselves.
const PIECES: &str =
    "\n|-|.|,|;| |0|9|e99|e-300|\u{2212}|é|=|[|]|\"|(|^|{|\\|$|#|%|\t|nan|-1|1e308|2000000000|18446744073709551615";
/// In a long run, a reader that takes longer than this over one small file hangs.
const PATIENCE: Duration = Duration::from_secs(10);

fn damage(bytes: &mut Vec<u8>, donor: &[u8], random: &mut Rng) {
    let line_around = |bytes: &[u8], at: usize| {
        let start = bytes[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        start..bytes[at..].iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |end| at + end + 1)
    };
    let (at, from) = (random.usize(..=bytes.len()), random.usize(..=donor.len()));
    let (span, line) = (at..bytes.len().min(at + random.usize(..8)), line_around(bytes, at));
    let pieces: Vec<_> = PIECES.split('|').collect();
    let (span, new) = match random.u8(..16) {
        0 => (at..bytes.len(), vec![]),
        1 => (line, vec![]),
        2 => (line, donor[line_around(donor, from)].to_vec()),
        3 => (line.end..line.end, bytes[line].to_vec()),
        4 => (span, donor[from..].iter().copied().take(random.usize(..40)).collect()),
        5 => (span.clone(), vec![255; span.len()]),
        6 | 7 => (at..bytes.len().min(at + 1), vec![random.u8(..)]),
        8..=10 => (at..bytes.len().min(at + 1), vec![random.u8(b'0'..=b'9')]),
        11 => (span, vec![]),
        12 | 13 => (at..at, pieces[random.usize(..pieces.len())].into()),
        _ => (span, pieces[random.usize(..pieces.len())].into()),
    };
    bytes.splice(span, new);
}

/// `read` says whether it accepts a file, and panics if anything is amiss. Returns the share that it accepted.
pub(crate) fn run(samples: &[Vec<u8>], rounds: usize, read: impl Fn(&[u8]) -> bool) -> f64 {
    run_each(samples, rounds.div_ceil(samples.len()), read).iter().sum::<f64>() / samples.len() as f64
}

/// The same with the rounds and the share of each sample.
pub(crate) fn run_each(samples: &[Vec<u8>], rounds: usize, read: impl Fn(&[u8]) -> bool) -> Vec<f64> {
    let seconds = std::env::var("AEROGRAD_FUZZ_SECONDS").ok().map(|text| text.parse().expect("a whole number"));
    let (long, started) = (seconds.map(Duration::from_secs), Instant::now());
    let mut random = if long.is_some() { Rng::new() } else { Rng::with_seed(4) };
    let (mut tried, mut accepted) = (0, vec![0; samples.len()]);
    while tried < rounds * samples.len() || long.is_some_and(|long| started.elapsed() < long) {
        let (sample, donor) = (tried % samples.len(), &samples[random.usize(..samples.len())]);
        let mut bytes = samples[sample].clone();
        (0..random.usize(1..4)).for_each(|_| damage(&mut bytes, donor, &mut random));
        let begun = Instant::now();
        let verdict = catch_unwind(AssertUnwindSafe(|| read(&bytes)));
        let is_sound = verdict.is_ok() && (long.is_none() || begun.elapsed() < PATIENCE);
        assert!(is_sound, "a panic or a hang on b\"{}\"", bytes.escape_ascii());
        accepted[sample] += usize::from(matches!(verdict, Ok(true)));
        tried += 1;
    }
    println!("{} of {tried} files were accepted", accepted.iter().sum::<usize>());
    accepted.iter().map(|&count| (count * samples.len()) as f64 / tried as f64).collect()
}
