"""What the client and the server share: conversion to and from protobuf, and credentials."""
