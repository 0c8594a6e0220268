export const lifeScenarios = {}
