//! The device, and the few things that every part of the renderer shares.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use wgpu::util::DeviceExt;

use super::Error;
use super::layouts::Layouts;
use super::shelf::Shelf;

/// Of the window and of captures alike. Every platform can present it.
pub const COLOR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Bgra8UnormSrgb;
pub const HDR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;
pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
pub const SHADOW_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth16Unorm;

pub struct Gpu {
    /// The adapter and its backend.
    pub name: String,
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub(super) layouts: Layouts,
    pub(super) shelf: Shelf,
    /// Fills storage bindings that an object has no use for.
    pub(super) unused: wgpu::Buffer,
    pub(super) white: wgpu::TextureView,
    lost: Arc<AtomicBool>,
}

pub fn instance() -> wgpu::Instance {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    // Debug builds would otherwise ask for the driver's validation layers, which few machines have.
    descriptor.flags = wgpu::InstanceFlags::empty();
    wgpu::Instance::new(descriptor.with_env())
}

/// How many objects of each kind are alive.
pub fn census(instance: &wgpu::Instance) -> impl Iterator<Item = (&'static str, usize)> {
    let kinds = instance.generate_report().map(|report| {
        let hub = report.hub;
        [
            ("buffers", hub.buffers),
            ("textures", hub.textures),
            ("texture_views", hub.texture_views),
            ("samplers", hub.samplers),
            ("bind_groups", hub.bind_groups),
            ("shader_modules", hub.shader_modules),
            ("render_pipelines", hub.render_pipelines),
            ("compute_pipelines", hub.compute_pipelines),
        ]
    });
    kinds.into_iter().flatten().map(|(kind, registry)| (kind, registry.num_kept_from_user))
}

impl Gpu {
    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self, Error> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env()
                .unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter =
            pollster::block_on(instance.request_adapter(&options)).map_err(Error::NoAdapter)?;
        let wanted = wgpu::Features::TIMESTAMP_QUERY
            | wgpu::Features::POLYGON_MODE_LINE
            | wgpu::Features::SHADER_F16
            | wgpu::Features::VERTEX_WRITABLE_STORAGE;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & wanted,
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(Error::NoDevice)?;

        let lost = Arc::new(AtomicBool::new(false));
        let (flag, is_lost) = (lost.clone(), lost.clone());
        device.set_device_lost_callback(move |_, _| flag.store(true, Ordering::Release));
        // Without a handler wgpu panics. One fault repeats every frame, so it is logged once.
        let latest = Mutex::new(String::new());
        device.on_uncaptured_error(Arc::new(move |error| {
            let message = describe(&error);
            if !is_lost.load(Ordering::Acquire)
                && std::mem::replace(&mut *latest.lock(), message.clone()) != message
            {
                tracing::error!("GPU error: {message}");
            }
        }));

        let layouts = Layouts::new(&device);
        let unused =
            device.create_buffer(&buffer_descriptor("unused", 256, wgpu::BufferUsages::STORAGE));
        let descriptor = texture_descriptor(
            [1, 1],
            wgpu::TextureFormat::Rgba8Unorm,
            wgpu::TextureUsages::TEXTURE_BINDING,
        );
        let white =
            device.create_texture_with_data(&queue, &descriptor, Default::default(), &[255; 4]);
        let info = adapter.get_info();
        let name = format!("{} ({})", info.name, info.backend);
        Ok(Self {
            name,
            adapter,
            device,
            queue,
            layouts,
            shelf: Shelf::default(),
            unused,
            white: white.create_view(&Default::default()),
            lost,
        })
    }

    pub fn is_lost(&self) -> bool {
        self.lost.load(Ordering::Acquire)
    }

    /// Ends the device, as a driver reset would.
    pub fn destroy(&self) {
        self.lost.store(true, Ordering::Release);
        self.device.destroy();
    }

    pub fn has(&self, feature: wgpu::Features) -> bool {
        self.device.features().contains(feature)
    }

    /// Runs `build`, and gives the first error that wgpu raises meanwhile on this thread.
    pub fn checked<T>(&self, build: impl FnOnce() -> T) -> Result<T, String> {
        let filters = [
            wgpu::ErrorFilter::OutOfMemory,
            wgpu::ErrorFilter::Internal,
            wgpu::ErrorFilter::Validation,
        ];
        let scopes = filters.map(|filter| self.device.push_error_scope(filter));
        let built = crate::diagnostic::contained(build);
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        errors.first().map_or(built, |error| Err(describe(error)))
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&buffer_descriptor(label, size, usage))
    }

    /// A buffer that holds `data`, or says why this device cannot bind that much.
    pub(super) fn filled<T: bytemuck::Pod>(
        &self,
        label: &str,
        data: &[T],
        usage: wgpu::BufferUsages,
    ) -> Result<wgpu::Buffer, String> {
        let contents: &[u8] = bytemuck::cast_slice(data);
        self.check_size(label, contents.len() as u64)?;
        Ok(match contents {
            [] => self.buffer(label, 256, usage),
            _ => self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: Some(label),
                contents,
                usage,
            }),
        })
    }

    pub(super) fn check_size(&self, label: &str, bytes: u64) -> Result<(), String> {
        let limits = self.device.limits();
        match limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) {
            limit if bytes > limit => {
                Err(format!("its {label} need {bytes} bytes, and this GPU binds at most {limit}"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn target(
        &self,
        size: [u32; 2],
        format: wgpu::TextureFormat,
        samples: u32,
    ) -> wgpu::TextureView {
        let mut usage =
            wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
        usage.set(wgpu::TextureUsages::COPY_SRC, samples == 1 && format.has_color_aspect());
        let unencoded = [format.remove_srgb_suffix()];
        let descriptor = wgpu::TextureDescriptor {
            sample_count: samples,
            view_formats: if format.is_srgb() { &unencoded } else { &[] },
            ..texture_descriptor(size, format, usage)
        };
        self.device.create_texture(&descriptor).create_view(&Default::default())
    }

    /// Binds resources to a layout whose bindings count from 0.
    pub(super) fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        })
    }

    pub(super) fn module(&self, label: &str, wgsl: &str) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        self.device
            .create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source })
    }
}

fn buffer_descriptor(
    label: &str,
    size: u64,
    usage: wgpu::BufferUsages,
) -> wgpu::BufferDescriptor<'_> {
    wgpu::BufferDescriptor {
        label: Some(label),
        size: size.next_multiple_of(16),
        usage,
        mapped_at_creation: false,
    }
}

pub(super) fn texture_descriptor(
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

/// Covers `threads` with groups of 64, in rows, as `ls_thread` expects.
pub(super) fn dispatch(pass: &mut wgpu::ComputePass, threads: u32) {
    let groups = threads.div_ceil(64).max(1);
    let row = groups.min(4096);
    pass.dispatch_workgroups(row, groups.div_ceil(row), 1);
}

/// The causes of an error on one line, without the name of the wgpu call that met it.
fn describe(error: &wgpu::Error) -> String {
    let text = error.to_string();
    let lines = text.lines().map(str::trim);
    let causes: Vec<&str> = lines
        .filter(|line| {
            !["", "Validation Error", "Caused by:"].contains(line) && !line.starts_with("In ")
        })
        .collect();
    causes.join(": ")
}
