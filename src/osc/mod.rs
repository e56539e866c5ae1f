//! Commands over OSC. UDP has no replies, so what is refused goes to the log.

mod packet;
mod route;

#[cfg(feature = "fuzz")]
pub use packet::messages;

use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::command::Commands;
use crate::diagnostic::shorten;

/// More than any UDP datagram holds, so none is cut short.
const BUFFER_BYTES: usize = 1 << 16;
const LOG_PERIOD: Duration = Duration::from_secs(5);
const LINES_PER_PERIOD: u32 = 5;

/// A port alone is a port on loopback.
pub fn bind(address: &str) -> io::Result<UdpSocket> {
    match address.parse::<u16>() {
        Ok(port) => UdpSocket::bind((Ipv4Addr::LOCALHOST, port)),
        Err(_) => UdpSocket::bind(address),
    }
}

/// Serves on a thread of its own until the process ends.
pub fn serve(socket: UdpSocket, target: Arc<dyn Commands>) -> io::Result<()> {
    let address = socket.local_addr()?;
    // The log must be told of what it left out even if no packet follows.
    socket.set_read_timeout(Some(LOG_PERIOD))?;
    std::thread::Builder::new().name("osc".into()).spawn(move || listen(&socket, &*target))?;
    crate::diagnostic::print(format_args!("OSC on udp://{address}"));
    if !address.ip().is_loopback() {
        tracing::warn!("OSC has no token: whoever reaches {address} can drive the scene");
    }
    Ok(())
}

fn listen(socket: &UdpSocket, target: &dyn Commands) -> ! {
    let (mut buffer, mut log) = (vec![0; BUFFER_BYTES], Log::default());
    loop {
        let received = socket.recv_from(&mut buffer);
        log.turn();
        let Ok((length, sender)) = received else { continue };
        match packet::messages(&buffer[..length]) {
            Err(why) => log.dropped(format!("a packet from {sender}: {why}")),
            Ok(messages) => messages.iter().for_each(|message| {
                if let Err(why) = route::send(target, message) {
                    log.dropped(format!("`{}` from {sender}: {why}", shorten(&message.addr, 100)));
                }
            }),
        }
    }
}

/// A fader sends hundreds of messages a second, and a wrong one must not bury the terminal.
#[derive(Default)]
struct Log {
    since: Option<Instant>,
    count: u32,
}

impl Log {
    fn dropped(&mut self, what: String) {
        self.since.get_or_insert_with(Instant::now);
        self.count = self.count.saturating_add(1);
        if self.count <= LINES_PER_PERIOD {
            tracing::warn!("OSC: dropped {}", shorten(&what, 500).replace(char::is_control, " "));
        }
    }

    fn turn(&mut self) {
        if self.since.take_if(|since| since.elapsed() >= LOG_PERIOD).is_some() {
            let unlogged = std::mem::take(&mut self.count).saturating_sub(LINES_PER_PERIOD);
            if unlogged > 0 {
                tracing::warn!("OSC: dropped {unlogged} more");
            }
        }
    }
}
