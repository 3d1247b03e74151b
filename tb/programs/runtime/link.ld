/* One image at the address where QEMU's boards have RAM. The stacks follow it, one per hart. */
ENTRY(_start)
SECTIONS {
  . = 0x80000000;
  .text : { *(.init) *(.text .text.*) *(.last) }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
  .data : ALIGN(256) { *(.data .data.* .sdata .sdata.*) }
  .bss : { *(.sbss .sbss.* .bss .bss.* COMMON) }
  /* Aligned to the stacks of the widest warp, for --interleave-stacks 4096. */
  __stacks = ALIGN(64 * 4096);
}
