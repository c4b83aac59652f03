package trace

import "slices"

// gather returns a tensor of the given shape. The function source turns the index of each element into one of x.
func (t *Tracer) gather(x tensor, shape []int, source func(index []int)) tensor {
	index := make([]int, len(shape))
	return t.fill(shape, func(i int) element {
		for axis, n := range slices.Backward(shape) {
			index[axis], i = i%n, i/n
		}
		source(index)
		at := 0
		for axis, n := range x.shape {
			at = at*n + index[axis]
		}
		return x.elements[at]
	})
}

// place returns an axis or an index among n, where a negative one counts from the end.
func place(i, n int) int {
	if i < -n || i >= n {
		refuse("it names place %d of %d", i, n)
	}
	return (i + n) % n
}

// along returns the listed places along one axis.
func (t *Tracer) along(x tensor, axis int, places []int) tensor {
	shape := slices.Clone(x.shape)
	shape[axis] = len(places)
	return t.gather(x, shape, func(index []int) { index[axis] = place(places[index[axis]], x.shape[axis]) })
}

// slice is Python's x[start:end:step] along one axis.
func (t *Tracer) slice(x tensor, axis, start, end, step int) tensor {
	axis = place(axis, len(x.shape))
	n := x.shape[axis]
	if step == 0 {
		refuse("its step is zero")
	}
	clamp := func(i int) int {
		if i < 0 {
			i += n
		}
		if step < 0 {
			return max(-1, min(i, n-1))
		}
		return max(0, min(i, n))
	}
	var places []int
	for i := clamp(start); step > 0 && i < clamp(end) || step < 0 && i > clamp(end); i += step {
		places = append(places, i)
	}
	return t.along(x, axis, places)
}

// reshape takes 0 for the size that x has along that axis, and -1 for what is left.
func (t *Tracer) reshape(x tensor, shape []int) tensor {
	shape, open := slices.Clone(shape), -1
	for axis, n := range shape {
		if n == 0 && axis < len(x.shape) {
			shape[axis] = x.shape[axis]
		} else if n == -1 {
			shape[axis], open = 1, axis
		}
	}
	if size := t.spend(shape...); open >= 0 && size > 0 {
		shape[open] = len(x.elements) / size
	}
	if sizeOf(shape) != len(x.elements) {
		refuse("it reshapes %d to %d; if a batch size is fixed in it, export with a batch of one", x.shape, shape)
	}
	return tensor{shape, x.elements}
}

// transpose reverses the axes if no order is given.
func (t *Tracer) transpose(x tensor, order []int) tensor {
	if order == nil {
		for axis := range slices.Backward(x.shape) {
			order = append(order, axis)
		}
	}
	shape, old := make([]int, len(x.shape)), make([]int, len(x.shape))
	for axis := range shape {
		if len(order) != len(shape) || !slices.Contains(order, axis) {
			refuse("%d is no order of %d axes", order, len(shape))
		}
		shape[slices.Index(order, axis)] = x.shape[axis]
	}
	return t.gather(x, shape, func(index []int) {
		for axis, from := range order {
			old[from] = index[axis]
		}
		copy(index, old)
	})
}

func (t *Tracer) concatenate(parts []tensor, axis int) tensor {
	shape := slices.Clone(parts[0].shape)
	axis = place(axis, len(shape))
	for _, part := range parts[1:] {
		if len(part.shape) != len(shape) || !slices.Equal(part.shape[:axis], shape[:axis]) ||
			!slices.Equal(part.shape[axis+1:], shape[axis+1:]) {
			refuse("the shapes %d and %d do not go together", parts[0].shape, part.shape)
		}
		shape[axis] += part.shape[axis]
	}
	joined := tensor{shape, make([]element, 0, t.spend(shape...))}
	for outer := 0; len(joined.elements) < cap(joined.elements); outer++ {
		for _, part := range parts {
			size := sizeOf(part.shape[axis:])
			joined.elements = append(joined.elements, part.elements[outer*size:][:size]...)
		}
	}
	return joined
}

// squeeze drops the listed axes, or all of size 1.
func (t *Tracer) squeeze(x tensor, axes []int) tensor {
	var shape []int
	for axis, n := range x.shape {
		listed := slices.ContainsFunc(axes, func(a int) bool { return place(a, len(x.shape)) == axis })
		if n != 1 || axes != nil && !listed {
			shape = append(shape, n)
		}
	}
	return tensor{shape, x.elements}
}

func (t *Tracer) unsqueeze(x tensor, axes []int) tensor {
	shape, places := slices.Clone(x.shape), make([]int, len(axes))
	for i, axis := range axes {
		places[i] = place(axis, len(x.shape)+len(axes))
	}
	slices.Sort(places)
	for _, axis := range places {
		shape = slices.Insert(shape, min(axis, len(shape)), 1)
	}
	t.spend(shape...)
	return tensor{shape, x.elements}
}
