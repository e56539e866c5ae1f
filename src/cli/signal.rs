//! Ending tidily on Ctrl-C.

/// Ctrl-C, or a request to terminate. The handlers are in place when this returns.
#[cfg(unix)]
pub fn interruption() -> std::io::Result<impl Future<Output = ()> + use<>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn interruption() -> std::io::Result<impl Future<Output = ()> + use<>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

/// From now on, an interruption calls `exit` with the status that shells expect of one.
pub fn on_interruption(exit: impl FnOnce(i32) + Send + 'static) -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let signal = runtime.block_on(async { interruption().map(Box::pin) })?;
    let wait = move || {
        runtime.block_on(signal);
        exit(130)
    };
    std::thread::Builder::new().name("signals".into()).spawn(wait).map(drop)
}
