use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

/// An X server of our own, with no window manager.
pub struct Xvfb {
    /// For `DISPLAY`.
    pub name: String,
    child: Child,
}

impl Xvfb {
    pub fn start() -> Self {
        let flags =
            ["-displayfd", "1", "-screen", "0", "1400x1000x24", "-nolisten", "tcp", "-noreset"];
        let mut child = Command::new("Xvfb")
            .args(flags)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb is missing");
        let mut number = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        Self { name: format!(":{}", number.trim()), child }
    }
}

impl Drop for Xvfb {
    fn drop(&mut self) {
        // Asked politely, it removes its socket.
        _ = Command::new("sh").args(["-c", &format!("kill {}", self.child.id())]).status();
        _ = self.child.wait();
    }
}
