//! Each figure of docs/performance.md, as a ratio of two things measured in turns.
//!
//! `make bench ARGS="edit load"` runs only the named groups. It needs Linux and an idle machine.

mod bare;
mod edit;
mod load;
mod measure;
mod scale;
#[path = "../../tests/support/mod.rs"]
#[allow(dead_code, unused_imports)]
mod support;
mod versus;

use measure::{Rounds, percentile};

const GROUPS: &[(&str, fn())] = &[
    ("edit", edit::run),
    ("load", load::run),
    ("scale", scale::run),
    ("frames", versus::frames::run),
    ("saves", versus::saves::run),
    ("techniques", versus::techniques::run),
];

/// What a ratio should be at most.
#[derive(Clone, Copy)]
enum Target {
    AtMost(f64),
    /// A comparison that is only reported.
    None,
}

/// Prints one row of a Markdown table.
fn report(
    measure: &str,
    ours: impl Into<Rounds>,
    against: &str,
    theirs: impl Into<Rounds>,
    unit: &str,
    target: Target,
) {
    let (ours, theirs) = (ours.into(), theirs.into());
    let ratios = ours.over(&theirs);
    let [low, ratio, high] = [25, 50, 75].map(|percent| percentile(ratios.clone(), percent));
    let spread = if ratios.len() > 1 { format!("{low:.2} to {high:.2}") } else { String::new() };
    let verdict = match target {
        Target::AtMost(most) => {
            format!("{most}x, {}", if ratio <= most { "met" } else { "**missed**" })
        }
        Target::None => String::new(),
    };
    let digits = |number: f64| {
        format!("{number:.*}", (2.0 - number.abs().max(1e-3).log10().floor()).max(0.0) as usize)
    };
    println!(
        "| {measure} | {} {unit} | {against} | {} {unit} | {}x | {spread} | {verdict} |",
        digits(ours.median()),
        digits(theirs.median()),
        digits(ratio)
    );
}

fn main() {
    if std::env::args().any(|arg| arg == bare::FLAG) {
        return bare::serve();
    }
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    println!(
        "| Measure | | Against | | Ratio | Quartiles | Target |\n|---|--:|---|--:|--:|--:|---|"
    );
    for (_, run) in GROUPS
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|each| each == name))
    {
        run();
    }
}
