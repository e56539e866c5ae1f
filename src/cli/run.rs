//! `liveshade run`: the engine, the server, and a window if there can be one.

use std::net::TcpListener;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::args::RunArgs;
use super::signal::interruption;
use super::{Verdict, say};
use crate::command::Commands;
use crate::command::input::{Nothing, PresetRestore};
use crate::engine::{Engine, Options, Watch};
use crate::render::{self, Gpu};
use crate::server::{self, Gate};
use crate::viewer::{self, Ended};

pub fn run(args: RunArgs) -> Result<Verdict> {
    let watch = Some(if args.poll { Watch::Poll } else { Watch::Events });
    let options = Options { watch, ..args.scene.options()? };
    let listener = TcpListener::bind(&args.listen).with_context(|| {
        format!("cannot listen on {} (`--listen 127.0.0.1:0` picks a free port)", args.listen)
    })?;
    let osc = args.osc.as_deref().map(|address| {
        crate::osc::bind(address).with_context(|| format!("--osc: cannot listen on {address}"))
    });
    let osc = osc.transpose()?;
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;

    let headless_size = options.size;
    let mut start = |instance, gpu, size| -> Result<Arc<Engine>> {
        let engine = Engine::start(Options { size, ..options.clone() }, instance, gpu)?;
        let state = engine.state_get(Nothing {})?;
        tracing::info!("{} on {}", state.preset, state.adapter);
        match (state.restorable, args.restore) {
            (true, true) => drop(engine.preset_restore(PresetRestore::default())?),
            (true, false) => tracing::info!(
                "values were left unsaved last time; `--restore` or `preset.restore` brings them back"
            ),
            (false, _) => {}
        }
        let address = listener.local_addr()?;
        let gate = Gate::new(address, args.token.clone())?;
        if let Some(token) = gate.token().filter(|_| args.token.is_none()) {
            crate::diagnostic::print(format_args!("token: {token}"));
        }
        if let Some(socket) = &osc {
            crate::osc::serve(socket.try_clone()?, engine.clone())?;
        }
        let _context = runtime.enter();
        runtime.spawn(server::serve(listener.try_clone()?, engine.clone(), gate));
        runtime.spawn(close_on_signal(engine.clone(), interruption()?));
        say(format_args!("listening on http://{address}"));
        Ok(engine)
    };

    if !args.headless {
        let settings = viewer::Settings {
            size: args.scene.size,
            vsync: (1.0..=60.0).contains(&args.scene.fps),
            panels: !args.no_ui,
        };
        match viewer::run(settings, &mut start) {
            Ended::NoWindow(why) => tracing::warn!("{why}; running headless"),
            Ended::Failed(error) => return Err(error),
            Ended::Closed(engine) => engine.close(),
        }
    }
    let instance = render::instance();
    let gpu = Gpu::new(&instance, None)?;
    start(instance, gpu, headless_size)?.run_headless()
}

async fn close_on_signal(engine: Arc<Engine>, signal: impl Future<Output = ()>) {
    signal.await;
    engine.close();
}
