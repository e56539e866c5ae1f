// Ends runaway loops. src/shader/guard.rs puts the calls into the user's code.

struct LsGuard {
    budget: u32,
    /// The loop that used up a budget, counted from 1. While it is set, every loop ends at once.
    culprit: atomic<u32>,
}

var<storage, read_write> ls_guard: LsGuard;

// Iterations left for this vertex or pixel.
var<private> ls_fuel: i32;
var<private> ls_blamed: u32;
var<private> ls_blamed_spent: i32;

fn ls_guard_start() {
    let stopped = atomicLoad(&ls_guard.culprit) != 0u;
    ls_fuel = select(i32(ls_guard.budget), 0, stopped);
    ls_blamed_spent = select(0, 0x3FFFFFFF, stopped);
}

fn ls_guard_enter() -> i32 {
    return ls_fuel;
}

fn ls_guard_spend() -> bool {
    ls_fuel -= 1;
    return ls_fuel < 0;
}

// The fuel may run out in an innocent inner loop. The loop around it takes the blame if it has
// spent far more.
fn ls_guard_leave(id: u32, fuel_at_entry: i32) {
    let spent = fuel_at_entry - ls_fuel;
    let guilty = (ls_fuel < 0) & (spent > 2 * ls_blamed_spent);
    ls_blamed = select(ls_blamed, id, guilty);
    ls_blamed_spent = select(ls_blamed_spent, spent, guilty);
}

fn ls_guard_finish() {
    if ls_blamed != 0u {
        atomicStore(&ls_guard.culprit, ls_blamed);
    }
}
