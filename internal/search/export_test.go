package search

var Contenders = (*Search).contenders
