//! The JUnit XML report that CI services read: one test case for each scenario.

use std::path::PathBuf;

use crate::diagnostic::Diagnostic;
use crate::files::paths;

pub struct Case {
    pub file: PathBuf,
    pub seconds: f64,
    pub failures: Vec<Diagnostic>,
}

pub fn report(cases: &[Case]) -> String {
    let totals = format!(
        r#"name="liveshade" tests="{}" failures="{}" errors="0" time="{:.3}""#,
        cases.len(),
        cases.iter().filter(|case| !case.failures.is_empty()).count(),
        cases.iter().map(|case| case.seconds).sum::<f64>(),
    );
    let cases: String = cases.iter().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <testsuites {totals}>\n  <testsuite {totals}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn case(case: &Case) -> String {
    let (name, file) = (escape(&paths::stem(&case.file)), escape(&case.file.to_string_lossy()));
    let opening = format!(
        r#"    <testcase name="{name}" classname="{file}" file="{file}" time="{:.3}""#,
        case.seconds
    );
    let Some(first) = case.failures.first() else { return opening + "/>\n" };
    let all: Vec<String> = case.failures.iter().map(Diagnostic::to_string).collect();
    format!(
        "{opening}>\n      <failure message=\"{}\">{}</failure>\n    </testcase>\n",
        escape(first.message.lines().next().unwrap_or_default()),
        escape(&all.join("\n")),
    )
}

/// XML 1.0 cannot hold most control characters, even as references.
fn escape(text: &str) -> String {
    let is_illegal = |c: char| c.is_control() && c != '\n' || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    text.replace(is_illegal, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
