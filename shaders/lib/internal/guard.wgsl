// Ends runaway loops. src/shader/guard.rs puts the calls into the user's code.

struct LsGuard {
    budget: u32,
    /// The loop that ran away, counted from 1. While it is set, every loop ends at once.
    culprit: atomic<u32>,
}

var<storage, read_write> ls_guard: LsGuard;

// Iterations left for this vertex or pixel.
var<private> ls_fuel: i32;
// The loop that has spent the most so far, and how much.
var<private> ls_suspect: u32;
var<private> ls_suspect_spent: i32;

fn ls_guard_start() {
    let stopped = atomicLoad(&ls_guard.culprit) != 0u;
    ls_fuel = select(i32(ls_guard.budget), 0, stopped);
    ls_suspect_spent = select(0, 0x3FFFFFFF, stopped);
}

fn ls_guard_enter() -> i32 {
    return ls_fuel;
}

fn ls_guard_spend() -> bool {
    ls_fuel -= 1;
    return ls_fuel < 0;
}

// A loop spends all that its inner loops do, so it takes over as the suspect only with far more.
fn ls_guard_leave(id: u32, fuel_at_entry: i32) {
    let spent = fuel_at_entry - ls_fuel;
    let is_worse = spent > 2 * ls_suspect_spent;
    ls_suspect = select(ls_suspect, id, is_worse);
    ls_suspect_spent = select(ls_suspect_spent, spent, is_worse);
}

fn ls_guard_finish() {
    // Mesa's software driver silently stops all of a shader's loops after 65,535 iterations, which
    // can come before the budget. This loop then runs once, not twice.
    var turns = 0.0;
    for (var i = 0u; i < min(ls_guard.budget + 1u, 2u); i++) {
        turns += 1.0;
    }
    let is_cut = turns < 2.0;
    if ls_suspect != 0u && (ls_fuel < 0 || is_cut) {
        atomicStore(&ls_guard.culprit, ls_suspect | select(0u, 0x80000000u, ls_fuel >= 0));
    }
}
