//! Taking and printing measurements.

use std::process::{Command, Stdio};
use std::time::Instant;

/// The median seconds of each, after a round to warm up. They take turns, so that noise hits both.
pub(crate) fn medians(
    rounds: usize,
    mut work: impl FnMut(),
    mut baseline: impl FnMut(),
) -> [f64; 2] {
    let seconds = |once: &mut dyn FnMut()| {
        let start = Instant::now();
        once();
        start.elapsed().as_secs_f64()
    };
    let pairs: Vec<_> =
        (0..=rounds).map(|_| [seconds(&mut work), seconds(&mut baseline)]).collect();
    [0, 1].map(|side| {
        let mut all: Vec<_> = pairs[1..].iter().map(|pair| pair[side]).collect();
        all.sort_by(f64::total_cmp);
        all[rounds / 2]
    })
}

/// What it prints on its two streams. It must succeed.
pub(crate) fn run(command: &[&str]) -> [String; 2] {
    let started = Command::new(command[0])
        .args(&command[1..])
        .env("LC_ALL", "C")
        .stdin(Stdio::null())
        .output();
    let output = started.expect("the benchmark needs wc, GNU time and gforth");
    let streams =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {streams:?}");
    streams
}

/// The most bytes that the process held.
pub(crate) fn peak_memory(command: &[&str]) -> f64 {
    let [_, remarks] = run(&[&["time", "-f", "%M"], command].concat());
    remarks.lines().last().unwrap().parse::<f64>().unwrap() * 1024.0
}

pub(crate) fn print_times(work: &str, against: &str, [ours, theirs]: [f64; 2], most: f64) {
    let [work, against] = [(work, ours), (against, theirs)].map(|(what, seconds)| match seconds {
        ..0.001 => format!("{what}: {:.0} µs", seconds * 1e6),
        _ => format!("{what}: {:.1} ms", seconds * 1e3),
    });
    print_row(&work, &against, ours / theirs, most);
}

pub(crate) fn print_row(work: &str, against: &str, ratio: f64, most: f64) {
    println!(
        "| {work} | {against} | {ratio:.*} | {most} | {} |",
        if ratio < 0.1 { 2 } else { 1 },
        if ratio <= most { "met" } else { "**missed**" }
    );
}
