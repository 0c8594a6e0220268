// The planted bugs of expiry and eviction. See `planted-bugs.js`.

export const plantedLifeBugs = []
