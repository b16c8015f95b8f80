package main

type fixingCommand struct{}
