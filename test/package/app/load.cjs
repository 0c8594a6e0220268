// Imports a package as a program in this folder would.
module.exports = (name) => import(name)
