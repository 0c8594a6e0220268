export const aggregateScenarios = {}
