//! A snapshot of the scene to pixels, probes, picks and timings. It touches no file or socket.

mod actor;
mod body;
mod filter;
mod frame;
mod gpu;
mod key;
mod layouts;
mod mesh;
mod pick;
mod pipelines;
mod post;
mod prepared;
mod probe;
mod program;
mod shelf;
mod skin;
mod targets;
mod texture;
mod uniforms;
mod views;
mod work;

use std::sync::Arc;

use parking_lot::{FairMutex, FairMutexGuard};

use crate::diagnostic::Diagnostic;
pub use frame::{Drawn, Frame, Output};
pub use gpu::{COLOR_FORMAT, Gpu, census, instance};
pub use prepared::{Prepared, Refusal};

/// The longest side of a window or a capture, in pixels.
pub const MAX_SIDE: u32 = 8192;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "no GPU adapter was found ({0}); without a GPU, install a software Vulkan driver such as mesa-vulkan-drivers"
    )]
    NoAdapter(wgpu::RequestAdapterError),
    #[error("the GPU could not be opened: {0}")]
    NoDevice(wgpu::RequestDeviceError),
    #[error("the GPU device was lost")]
    Lost,
    #[error("{0}")]
    Shader(Box<Diagnostic>),
    #[error("{0}")]
    Refused(String),
}

impl Error {
    fn shader(diagnostic: Diagnostic) -> Self {
        Self::Shader(Box::new(diagnostic))
    }
}

/// Called when a variant has finished compiling, so that a paused picture is drawn again.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// A device, with what its frames take turns to use.
pub struct Graphics {
    pub gpu: Gpu,
    shared: FairMutex<Shared>,
    pub wake: Wake,
}

/// Uniforms are written and then submitted, so one thread at a time may do both.
struct Shared {
    views: views::Views,
    targets: targets::TargetCache,
    timer: Option<work::Timer>,
}

impl Graphics {
    pub fn new(gpu: Gpu, wake: Wake) -> Arc<Self> {
        let shared = Shared {
            views: views::Views::new(&gpu),
            targets: Default::default(),
            timer: work::Timer::new(&gpu),
        };
        Arc::new(Self { gpu, shared: FairMutex::new(shared), wake })
    }

    fn lock(&self) -> Result<FairMutexGuard<'_, Shared>, Error> {
        Some(self.shared.lock()).filter(|_| !self.gpu.is_lost()).ok_or(Error::Lost)
    }

    /// Runs `action` once the GPU has nothing to do, or once patience runs out.
    pub fn when_idle<T>(&self, patience: std::time::Duration, action: impl FnOnce() -> T) -> T {
        let _turn = self.shared.try_lock_for(patience);
        _ = self
            .gpu
            .device
            .poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(patience) });
        action()
    }

    /// Runs `action` while nothing else can submit work, as configuring a surface requires.
    pub fn exclusively<T>(&self, action: impl FnOnce(&Gpu) -> T) -> T {
        let _turn = self.shared.lock();
        action(&self.gpu)
    }
}
