// The planted bugs of the kinds that aggregate, and of the buffer. See `planted-bugs.js`.

export const plantedAggregateBugs = []
