//! Frames: for the window, for nobody, and for captures. A lost device is rebuilt here.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Engine;
use crate::command::reply::Event;
use crate::command::{Error, Result};
use crate::render::{self, Drawn, Frame, Gpu, Graphics, MAX_SIDE, Output, Prepared, Refusal};
use crate::scene::{self, Snapshot};

/// How long the frame loop rests after a frame that could not be drawn.
const RETRY: Duration = Duration::from_millis(250);

/// The scene at one moment, with what draws it.
pub struct Moment {
    pub snapshot: Snapshot,
    pub prepared: Arc<Prepared>,
    /// The viewer's.
    pub size: [u32; 2],
    pub preset: String,
    taken: Instant,
}

impl From<render::Error> for Error {
    fn from(error: render::Error) -> Self {
        match error {
            render::Error::Shader(_) | render::Error::Refused(_) => Self::conflict(error),
            _ => Self::internal(error),
        }
    }
}

impl Engine {
    pub fn moment(&self) -> Moment {
        let taken = Instant::now();
        self.read(|live| Moment {
            snapshot: live.scene.snapshot(),
            prepared: live.prepared.clone(),
            size: live.size,
            preset: live.preset.clone(),
            taken,
        })
    }

    /// The moment for the frame loop's next frame.
    pub fn begin_frame(&self) -> Moment {
        self.pacer.begin();
        let moment = self.moment();
        if moment.snapshot.clock.is_running() {
            self.pacer.keep_running();
        }
        moment
    }

    /// Waits for a frame of the frame loop, and records how it went.
    pub fn end_frame(&self, moment: &Moment, frame: std::result::Result<Frame, render::Error>) {
        let outcome = match frame.and_then(Frame::finish) {
            Ok(drawn) => return self.record(moment, &drawn, true),
            Err(render::Error::Lost) => self.recover(&moment.prepared),
            Err(error) => Err(error.into()),
        };
        if let Err(error) = outcome {
            tracing::error!("cannot draw: {error}");
            std::thread::sleep(RETRY);
        }
        self.pacer.invalidate();
    }

    pub fn run_headless(&self) -> ! {
        loop {
            self.pacer.wait_until_due();
            let moment = self.begin_frame();
            self.end_frame(
                &moment,
                moment.prepared.draw(&moment.snapshot, moment.size, Output::Offscreen),
            );
        }
    }

    fn record(&self, moment: &Moment, drawn: &Drawn, is_timed: bool) {
        let clock = moment.snapshot.clock;
        if is_timed {
            let mut timings = self.timings.lock();
            self.events.publish(&Event::Timings(timings.record(
                drawn,
                clock.time(),
                moment.taken,
                clock.is_running(),
            )));
        }
        let faults: Vec<_> = drawn.faults.iter().map(|(_, fault)| fault.clone()).collect();
        self.read(|live| {
            // A frame that was overtaken by a newer one says nothing about the scene as it is.
            let is_current =
                Arc::ptr_eq(&live.prepared, &moment.prepared) && moment.taken >= live.faults_as_of;
            if is_current {
                live.faults_as_of = moment.taken;
            }
            if is_current && live.frame_faults != faults {
                faults.iter().for_each(crate::diagnostic::print);
                live.frame_faults = faults;
                live.scene.events.push(Event::Reload(live.state()));
                self.pacer.invalidate();
            }
        });
    }

    /// Runs GPU work on the present moment, once more if the device was lost under it.
    pub fn on_gpu<T>(
        &self,
        work: impl Fn(&Moment) -> std::result::Result<T, render::Error>,
    ) -> Result<T> {
        let moment = self.moment();
        match work(&moment) {
            Err(render::Error::Lost) => {
                self.recover(&moment.prepared).and_then(|()| Ok(work(&self.moment())?))
            }
            done => Ok(done?),
        }
    }

    /// The scene as it is now. A side that is not given keeps the viewer's shape.
    pub fn picture(&self, width: Option<u32>, height: Option<u32>) -> Result<image::RgbaImage> {
        for (name, side) in [("width", width), ("height", height)] {
            if let Some(side) = side.filter(|side| !(1..=MAX_SIDE).contains(side)) {
                return Err(Error::invalid(format!(
                    "`{name}` must be 1 to {MAX_SIDE} pixels, not {side}"
                )));
            }
        }
        let picture = self.on_gpu(|moment| {
            let [own_width, own_height] = moment.size;
            let scaled = |side: u32, given: u32, own: u32| {
                ((side * given + own / 2) / own).clamp(1, MAX_SIDE)
            };
            let size = [
                width.unwrap_or_else(|| {
                    height.map_or(own_width, |height| scaled(own_width, height, own_height))
                }),
                height.unwrap_or_else(|| {
                    width.map_or(own_height, |width| scaled(own_height, width, own_width))
                }),
            ];
            let drawn = moment.prepared.draw(&moment.snapshot, size, Output::Capture)?.finish()?;
            // While the clock runs, the timings are the frame loop's alone.
            self.record(moment, &drawn, !moment.snapshot.clock.is_running());
            Ok(drawn.picture)
        })?;
        picture.ok_or_else(|| Error::internal("the picture was not read back"))
    }

    /// Makes a new device and puts the stage on it. The scene is not touched.
    pub(super) fn recover(&self, lost: &Prepared) -> Result<()> {
        self.with_builder(|_| {
            let (stage, current, tuning) = self.read(|live| {
                (live.scene.stage().clone(), live.prepared.clone(), live.scene.tuning().clone())
            });
            if !Arc::ptr_eq(&current.graphics, &lost.graphics) {
                return Ok(());
            }
            tracing::warn!("the GPU device was lost; making a new one");
            let empty = Prepared::empty(Graphics::new(
                Gpu::new(&self.instance, None)?,
                current.graphics.wake.clone(),
            ));
            // A live override may be one that does not compile; the files' own variant did.
            let prepare = |tuning: &scene::Tuning| {
                empty.next(&stage, &scene::starting_overrides(&stage, tuning))
            };
            let prepared =
                prepare(&tuning).or_else(|_| prepare(&Default::default())).map_err(|refusal| {
                    match refusal {
                        Refusal::Shader(_, why) => Error::internal(why),
                        Refusal::Resources(_, why) => Error::internal(why),
                    }
                })?;
            self.change(|live| live.prepared = Arc::new(prepared));
            Ok(())
        })
    }
}

pub fn encode_png(picture: &image::RgbaImage) -> image::ImageResult<Vec<u8>> {
    use image::codecs::png::{CompressionType, FilterType, PngEncoder};
    let mut png = Vec::new();
    picture.write_with_encoder(PngEncoder::new_with_quality(
        &mut png,
        CompressionType::Fast,
        FilterType::Sub,
    ))?;
    Ok(png)
}
