// A stratum as the host hands it to the kernel. device/cuda/relational/program.go has the same layouts.
#pragma once

#include "expression.cuh"
#include "index.cuh"

// Rows before old have been joined, those up to end are this round's new ones, and the rest are its output.
struct Extent {
  u32 old, end, count;
};

struct Table {
  Set set;       // an input has only the rows
  u64* weights;  // null, or how many solutions gave each row
};

// Reads some columns of a table. An operand is a register, or the complement of a constant's number.
struct Access {
  u32 source;             // an index, or for a scan a table
  u32 columns, operands;  // where their lists start in the program's words
  u32 keys, width;        // the operands from keys on are bound or checked for each row
};

enum StepKind : u32 {
  // These have any number of answers.
  SCAN_ALL,     // an access: the rows before this round's output
  SCAN_NEW,     // an access: this round's new rows
  SCAN_OUTPUT,  // an access: what an earlier level gave in this round
  JOIN,         // accesses: the smallest of their groups, less what any of the others lacks
  BETWEEN,      // the integers from a to b
  EQUALS,       // the floats of type b that are equal to a
  // These have at most one.
  PROBE,   // an access: goes on if the index has the row
  LACK,    // the opposite
  TEST,    // operations: goes on if they have values and a is then true
  SCREEN,  // as TEST, but goes on if one has no value
};

struct Step {
  u32 kind;
  u32 first, count;  // its accesses or operations
  i32 a, b;
  u32 target;  // the first register that it binds; the three before hold its place among its answers
  i32 back;    // the last step before it that may have more answers, or -1
};

// Nested loops that give a row to a table for each solution. Steps count from the pipeline's first.
struct Pipeline {
  u32 first, steps;
  u32 outer;    // the loop that the grid shares, or steps if there is none
  u32 inner;    // the loop that a block shares, or steps
  u32 counted;  // the last step, if only the number of its answers matters, or steps
  i32 resume;   // where to go back to after a solution
  u32 table, operands;
  u32 rule, level;
  u32 opening;  // it runs in the first round, and the others in every later one
  u32 settled;  // no loop decides its row, and it has given that row
};

enum Status : u32 { RUNNING, COMPLETE, FULL, UNENDING, STOPPED };

// The extent of each table follows it, and then a word for each rule that says its arithmetic had no value.
struct Receipt {
  u32 status;
  u32 verdict;  // the status as of the last round's end, on which all blocks agree
  u32 round;
};

struct Program {
  const Table* tables;  // the heads come first
  HashIndex* indexes;
  Pipeline* pipelines;
  const Step* steps;
  const Access* accesses;
  const Operation* operations;
  const i32* words;
  const u64* constants;
  u64* registers;  // by register and then by thread
  Receipt* receipt;
  const volatile u32* stop;
  Pool pool;
  u32 table_count, head_count, index_count, pipeline_count;
  u32 levels, last_round, recursive, indexes_grow;

  DEVICE Extent& extent(u32 table) const { return ((Extent*)(receipt + 1))[table]; }
  DEVICE u32& warned(u32 rule) const { return ((u32*)&extent(table_count))[rule]; }
  DEVICE bool halted() const { return *(volatile u32*)&receipt->status != RUNNING; }
  DEVICE void halt(Status status) const { atomicMax(&receipt->status, (u32)status); }
};
