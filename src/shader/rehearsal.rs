//! Tries risky text in a child process first.
//!
//! naga evaluates constants as it parses, and a few lines of nested arrays can ask it for more
//! memory than the machine has. Running out aborts a process, and only a child can afford that.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::lexer;
use super::source::Source;

/// The first argument that makes `liveshade` such a child.
pub const FLAG: &str = "--rehearse-shader";
const MAX_TIME: Duration = Duration::from_secs(10);
const MAX_RESIDENT_KIB: u64 = 512 << 10;
/// Structs that hold two of the one before double in size, but this few cannot grow far.
const HARMLESS_STRUCTS: usize = 8;

static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

/// Says that this process is `liveshade`, and so can start itself as the child.
pub fn enable() {
    // On Linux this name outlasts a reinstall of the program.
    let program = if cfg!(target_os = "linux") {
        Ok("/proc/self/exe".into())
    } else {
        std::env::current_exe()
    };
    program.into_iter().for_each(|program| _ = PROGRAM.set(program));
}

/// Whether parsing the text is known to exhaust time or memory. Most shaders start no child.
pub(super) fn fails(source: &Source) -> bool {
    let Some(program) = PROGRAM.get().filter(|_| is_risky(source)) else { return false };
    let child = Command::new(program)
        .arg(FLAG)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn();
    child.is_ok_and(|mut child| {
        // A child that has died says so by its status.
        _ = child.stdin.take().map(|mut input| input.write_all(source.text.as_bytes()));
        child.wait().is_ok_and(|status| !status.success())
    })
}

/// Only arrays and nests of structs make large values from little text.
fn is_risky(source: &Source) -> bool {
    let own = lexer::tokens(&source.text).filter(|token| !source.is_library(token.start));
    let words: Vec<&str> = own.map(|token| token.text).collect();
    let has_array = (0..words.len())
        .any(|at| words[at] == "array" && !is_small_field(&words[at.saturating_sub(1)..]));
    has_array || words.iter().filter(|word| **word == "struct").count() > HARMLESS_STRUCTS
}

/// Whether these tokens declare a field or a buffer that is one short or unsized array.
fn is_small_field(words: &[&str]) -> bool {
    let is_plain = |item: &str| {
        ["f32", "i32", "u32"].contains(&item) || item.starts_with("vec") && item.len() == 5
    };
    match words {
        [":", "array", "<", _, ">", ";", ..] => true,
        [":", "array", "<", item, ",", length, ">", "," | "}", ..] => {
            is_plain(item) && length.len() <= 3 && length.parse::<u32>().is_ok()
        }
        _ => false,
    }
}

/// The child: parses standard input, and exits with 0 if that ends, with or without an error.
pub fn perform() -> ! {
    std::thread::spawn(|| {
        let started = Instant::now();
        while started.elapsed() < MAX_TIME
            && resident_kib().is_none_or(|used| used < MAX_RESIDENT_KIB)
        {
            std::thread::sleep(Duration::from_millis(10));
        }
        std::process::exit(1);
    });
    let mut text = String::new();
    _ = std::io::stdin().read_to_string(&mut text);
    super::on_large_stack(|| {
        std::mem::forget(naga::front::wgsl::parse_str(&text));
        std::process::exit(0)
    })
}

/// `None` where the system does not tell; the time limit then stands alone.
fn resident_kib() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok())
}
