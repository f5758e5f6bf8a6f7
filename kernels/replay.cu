// The claims of a certificate, a thread for each at a time. Package proof defines the
// instructions, and has checked every index before this runs.
#include "common.cuh"

enum Kind : u32 { CASE, ELSE, CLAUSE, EXCLUDE, LEMMA, MARK, PART, KEEP };
enum Role : u32 { KNOWN, OWED_HERE, OPEN };
enum State : u32 { UNSET, OWED, SUPPORTED };

struct Span {
  i32 start, end;
};

struct Claim {
  Span label, ops;
  i32 node;
};

struct Job {
  const Claim* claims;
  const u32 *items, *ops;
  const i32 *starts, *lits, *marks;
  const Span* siblings;
  u64* entries;  // zeroed: for each variable, one for each worker
  u32* receipt;  // the first claim that failed, and the next to be taken
  const volatile u32* stop;
  i32 claim_count, workers, definitions, outcomes;
};

// A value is a State and, above it, the sign of the literal that is in it.
constexpr u32 VALUE_BITS = 3, VALUE_MASK = 7, STATE_MASK = 3;
constexpr u32 CLAIMS_PER_LOOK = 4096;  // at the flag to stop

// One worker. Nothing is ever undone: a variable's entry holds the time it was last set, its
// value in the claim, and its value in the branch of that time. Moving the clock on forgets a
// branch, or a claim.
struct Replay {
  const Job& job;
  u64* entries;
  u64 now, claim_began;
  i32 owing;
  bool conflict, in_branch;

  DEVICE u64& entry_of(u32 lit) const { return entries[(i64)(lit >> 1) * job.workers]; }
  DEVICE u32 in_claim(u64 entry) const { return entry >> 2 * VALUE_BITS >= claim_began ? entry >> VALUE_BITS & VALUE_MASK : 0; }
  DEVICE u32 value(u64 entry) const { return entry >> 2 * VALUE_BITS == now ? entry & VALUE_MASK : in_claim(entry); }
  DEVICE static u32 state(u32 value, u32 lit) { return value >> 2 == (lit & 1) ? value & STATE_MASK : UNSET; }
  DEVICE u32 state(u32 lit) const { return state(value(entry_of(lit)), lit); }

  // Makes a literal true. One that was supported stays so.
  DEVICE void set(u32 lit, bool supports) {
    u64 entry = entry_of(lit);
    u32 was = state(value(entry), lit), next = supports ? SUPPORTED : OWED;
    if (state(value(entry), lit ^ 1) != UNSET) {
      conflict = true;
    } else if (next > was) {
      owing += (next == OWED) - (was == OWED);
      u32 set_to = (lit & 1) << 2 | next;
      entry_of(lit) = now << 2 * VALUE_BITS | (in_branch ? in_claim(entry) : set_to) << VALUE_BITS | set_to;
    }
  }

  // Reports whether a literal is true, and may take note that it is supported.
  DEVICE bool cite(u32 lit, bool supports) {
    u32 was = state(lit);
    if (supports && was == OWED) set(lit, true);
    return was != UNSET;
  }

  // Applies a clause, which must have at most one literal that is not false. Place i holds
  // literal(i), or a negative number for none.
  template <class Literal>
  DEVICE bool unit(Span places, bool defines, Literal literal) {
    i32 left = -1;
    for (i32 i = places.start; i < places.end; i++) {
      i32 lit = literal(i);
      if (lit < 0 || state(lit ^ 1) != UNSET) continue;
      if (left >= 0) return false;
      left = i;
    }
    if (left < 0) conflict = true; else set(literal(left), defines && left == places.start);
    return true;
  }

  DEVICE bool exclude(i32 outcome) {
    Span siblings = job.siblings[outcome];
    for (i32 v = siblings.start; v < siblings.end; v++) {
      if (v != outcome) set(2 * v + 1, true);
    }
    return state(2 * outcome) != UNSET;
  }

  DEVICE bool part(Span label) {
    for (i32 i = label.start; i < label.end; i++) {
      u32 item = job.items[i];
      if ((item & 3) != OPEN && !cite(item >> 2, (item & 3) == OWED_HERE)) return false;
    }
    return true;
  }

  DEVICE bool apply(u32 kind, i32 arg) {
    switch (kind) {
      case CLAUSE:
        return unit({job.starts[arg], job.starts[arg + 1]}, arg < job.definitions, [&](i32 i) { return job.lits[i]; });
      case LEMMA:
        return unit(job.claims[arg].label, false, [&](i32 i) { return (job.items[i] & 3) == OPEN ? -1 : (i32)(job.items[i] >> 2 ^ 1); });
      case EXCLUDE: return exclude(arg);
      case MARK: return cite(job.marks[arg], arg < job.outcomes);
      default: return part(job.claims[arg].label);
    }
  }

  // Replays the instructions from at up to the next branch, and moves at there.
  DEVICE bool branch(i32& at, i32 end) {
    for (; at < end; at++) {
      u32 op = job.ops[at], kind = op & 7;
      if (kind <= ELSE || conflict) return conflict && kind <= ELSE;
      if (kind == KEEP) return at++, owing == 0;
      if (!apply(kind, op >> 3)) return false;
    }
    return conflict;
  }

  DEVICE bool follows(Claim claim) {
    claim_began = ++now;
    owing = 0, conflict = in_branch = false;
    for (i32 i = claim.label.start; i < claim.label.end; i++) {
      u32 item = job.items[i];
      if ((item & 3) != OPEN) set(item >> 2, (item & 3) == KNOWN);
    }
    for (i32 at = claim.ops.start; at < claim.ops.end;) {
      u32 head = job.ops[at++];
      i32 owed_before = owing;
      bool conflict_before = conflict, is_case = (head & 7) == CASE;
      in_branch = true;
      if (is_case) set(head >> 3, false);
      if (!branch(at, claim.ops.end)) return false;
      now++, owing = owed_before, conflict = conflict_before, in_branch = false;
      if (is_case) set(head >> 3 ^ 1, false);
    }
    return true;
  }
};

// Claims differ widely in length, so each worker takes the next when it is free.
KERNEL __launch_bounds__(WARP, 16) replay_claims(Job job) {
  if (grid_thread() >= job.workers) return;
  Replay replay{job, job.entries + grid_thread(), 0, 0, 0, false, false};
  u32 *failed = job.receipt, *next = job.receipt + 1;
  for (u32 claim; (claim = atomicAdd(next, 1u)) < (u32)job.claim_count;) {
    // A claim that was not checked counts as failed.
    if ((claim % CLAIMS_PER_LOOK == CLAIMS_PER_LOOK - 1 && *job.stop) || !replay.follows(job.claims[claim])) {
      atomicMin(failed, claim);
      atomicMax(next, (u32)job.claim_count);
    }
  }
}
