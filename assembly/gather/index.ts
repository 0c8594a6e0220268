export { gatherPages, gatherSegments, markPages } from './gather'
export { setThreshold } from './threshold'
export { closeGather, openGather } from './workspace'
