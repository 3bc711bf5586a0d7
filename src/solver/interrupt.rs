//! Running HiGHS so that it can be stopped, which the `highs` crate does not offer.

use std::ffi::{c_char, c_int, c_void};

use highs::{HighsStatus, Model, SolvedModel};
use highs_sys::{HighsCallbackDataIn, HighsCallbackDataOut};

use super::Stop;
use crate::base::error::Result;

/// `kHighsCallbackSimplexInterrupt`, `Ipm` and `Mip`, which the bindings leave out.
const INTERRUPTS: [c_int; 3] = [1, 2, 6];

/// The outer error is `stop`'s, and the inner one HiGHS's.
#[allow(unsafe_code, reason = "HiGHS's callback is a C interface")]
pub(super) fn run(mut model: Model, stop: &Stop) -> Result<Result<SolvedModel, HighsStatus>> {
    unsafe extern "C" fn ask(
        _: c_int,
        _: *const c_char,
        _: *const HighsCallbackDataOut,
        answer: *mut HighsCallbackDataIn,
        stop: *mut c_void,
    ) {
        // SAFETY: HiGHS passes its own live `answer`, and the pointer that `run` gave it. With one
        // thread it calls only from within `try_solve`, while that `Stop` is still borrowed. A warm
        // model is solved only through `run`, which gives it a fresh pointer each time.
        unsafe { (*answer).user_interrupt = (*stop.cast::<Stop>()).check().is_err().into() }
    }
    // SAFETY: the model is alive, and `ask` has the signature that HiGHS declares.
    unsafe {
        let data = std::ptr::from_ref(stop).cast_mut().cast();
        highs_sys::Highs_setCallback(model.as_mut_ptr(), Some(ask), data);
        for interrupt in INTERRUPTS {
            highs_sys::Highs_startCallback(model.as_mut_ptr(), interrupt);
        }
    }
    let solved = model.try_solve();
    stop.check().map(|()| solved)
}
